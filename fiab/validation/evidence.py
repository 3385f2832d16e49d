"""What the tests themselves say of a safety factor, whatever uncertainties were claimed for them.

E_N forgives any error that a large uncertainty covers, and the factor is built from the stated
uncertainties alone. So a model can earn a small factor though every test fell short of it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtrit

from fiab._checks import Array
from fiab._display import Table, summary
from fiab._result import Result
from fiab.validation.safety import SafetyFactorResult, ullman_factor

_TOO_LIKELY = 3  # times the target. A few tests cannot fix pf more closely than that.
_TOO_BIASED = 0.05  # a tuned share of the capacity, below which a shortfall gets no warning


@dataclass(frozen=True, repr=False, eq=False)
class Evidence(Result):
    """The tests' own verdict on a design load.

    Attributes
    ----------
    pf_from_tests
        The probability that the load exceeds a normal capacity with the tests' mean, and with their
        c.o.v. or the stated one, whichever is larger.
    tests_below_design_load
        How many specimens, scaled to the capacity, would have failed under the design load.
    factor_from_tests
        The factor at which `pf_from_tests` meets the target; None if there is none. It makes no
        allowance for the tests being few, so it can show only that a factor is too small.
    """

    pf_from_tests: float
    tests_below_design_load: int
    factor_from_tests: float | None

    def _tables(self) -> list[Table]:
        rows = {
            "pf at the design load": f"{self.pf_from_tests:.2g}",
            "specimens below it": self.tests_below_design_load,
        }
        return [summary("Checked against the tests' own mean and scatter", rows)]


def _capacities(table: Mapping[str, Any], predicts: str) -> Array | None:
    """Each specimen's real capacity over the predicted one. More stress means less capacity."""
    if not np.all(table["measured"] * table["predicted"] > 0):
        return None
    return (table["measured"] / table["predicted"]) ** (1 if predicts == "strength" else -1)


def weigh(
    table: Mapping[str, Any], design: SafetyFactorResult, capacity_cov: float, predicts: str
) -> Evidence | None:
    """Check a design load against the tests. Loads here are shares of the predicted capacity."""
    if (capacities := _capacities(table, predicts)) is None:
        return None
    mean = capacities.mean()
    load = 1 / design.factor
    cov = max(capacities.std(ddof=1) / mean, capacity_cov)
    load_cov = design.u_design_load / design.design_load
    beta = (mean - load) / max(np.hypot(cov * mean, load_cov * load), 1e-12)
    factor = ullman_factor(cov, load_cov, design.beta) / mean if design.beta * cov < 1 else None
    return Evidence(ndtr(-beta), int(np.sum(capacities < load)), factor)


def doubts(
    table: Mapping[str, Any],
    design: SafetyFactorResult | None,
    capacity_cov: float,
    predicts: str | None,
) -> Iterator[str]:
    """Warnings on an accepted model. If `predicts` was not given, both meanings are tried."""
    for kind in [predicts] if predicts else ["stress", "strength"]:
        if (capacities := _capacities(table, kind)) is None:
            return
        n = len(capacities)
        mean, std = capacities.mean(), capacities.std(ddof=1)
        carried = f"the specimens carried {mean:.0%} of what the model allows"
        shown = f"{carried}, with a c.o.v. of {std / mean:.0%}"
        if not predicts:
            shown = f"if the table holds a {kind} (`predicts={kind!r}`), {shown}"
        # The shortfall must matter, and pass a one-sided t test at 95 %.
        biased = 1 - mean > max(_TOO_BIASED, stdtrit(n - 1, 0.95) * std / np.sqrt(n))
        if design is None:
            if biased:
                yield (
                    f"the model is unsafe as it stands: {shown}. It is accepted only because the "
                    "stated uncertainties are large. Correct it, or test more precisely, before "
                    "you design with it"
                )
            continue
        evidence = weigh(table, design, capacity_cov, kind)
        likely = biased or kind == (predicts or "stress")
        if evidence and likely and evidence.pf_from_tests > _TOO_LIKELY * design.pf:
            advice = "With that scatter no factor meets the target"
            if evidence.factor_from_tests:
                advice = f"The tests call for a factor of at least {evidence.factor_from_tests:.2f}"
            yield (
                f"do not design with the factor of {design.factor:.2f}: {shown}. At the design "
                f"load {evidence.tests_below_design_load} of the {n} would have failed, and pf is "
                f"about {evidence.pf_from_tests:.2g}, not the target of {design.pf:.2g}. {advice}"
            )
