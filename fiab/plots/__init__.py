"""Figures from results. Each function takes ``ax=`` and returns the axes."""

from fiab.plots.probability import densities, limit_state
from fiab.plots.ring import ring_field, ring_sketch
from fiab.plots.sampling import convergence, subset_levels
from fiab.plots.style import use_style
from fiab.plots.validation import bootstrap, compatibility

__all__ = [
    "bootstrap",
    "compatibility",
    "convergence",
    "densities",
    "limit_state",
    "ring_field",
    "ring_sketch",
    "subset_levels",
    "use_style",
]
