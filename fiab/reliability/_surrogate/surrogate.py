"""A Gaussian process for each member of a system. A plain g is a system of one."""

from dataclasses import dataclass

import numpy as np

from fiab._checks import Array
from fiab.reliability._surrogate.gaussian_process import GaussianProcess, fit_process
from fiab.reliability._surrogate.known_points import KnownPoints


@dataclass(frozen=True)
class Surrogate:
    """Apart, the members have no kinks where they meet, and none can hide another."""

    known: KnownPoints
    processes: list[GaussianProcess]

    @classmethod
    def fit(cls, known: KnownPoints, last: "Surrogate | None") -> "Surrogate":
        earlier = last.processes if last else [None] * len(known.members)
        pairs = zip(known.values.T, earlier, strict=True)
        return cls(known, [fit_process(known.u, values, process) for values, process in pairs])

    def _each_z(self, u: Array) -> Array:
        return np.column_stack([np.divide(*process.predict(u)) for process in self.processes])

    def z(self, u: Array) -> Array:
        """The mean over the standard deviation, of the member that decides at each point."""
        return self.known.combine(self._each_z(u))

    def pessimistic(self, u: Array) -> Array:
        """g with each member two standard deviations below its mean, and all on one scale."""
        margins = []
        for process in self.processes:
            mean, std = process.predict(u)
            margins.append((mean - 2 * std) / process.spread)
        return self.known.combine(np.column_stack(margins))

    def covariance(self, u: Array) -> Array:
        """Among the points, up to a factor. It is zero if different members decide at two."""
        z = self._each_z(u)
        deciding = np.argmax(z == self.known.combine(z)[:, None], axis=1)
        C = np.zeros((len(u), len(u)))
        for member in np.unique(deciding):
            own = deciding == member
            C[np.ix_(own, own)] = self.processes[member].covariance(u[own])
        return C
