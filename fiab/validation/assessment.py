"""All that a table of specimens says of a model: the thesis's verdict and factor, and Annex D's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fiab._errors import warn
from fiab.validation.compatibility import ValidationResult, validate
from fiab.validation.evidence import Evidence, doubts, weigh
from fiab.validation.model_factor import ModelFactorResult, model_factor
from fiab.validation.safety import SafetyFactorResult, safety_factor

CODE_TARGET, _ALPHA_LOAD = 3.8, 0.7  # EN 1990's index for 50 years, and its α for a leading load


@dataclass(frozen=True)
class Assessment:
    """The result of each method. What the table or the member's data do not give is None.

    Attributes
    ----------
    verdict
        The bootstrap of E_N, for a table with uncertainties.
    thesis, evidence
        The factor that an accepted model earns, and the tests' own check of it.
    tests
        Annex D's statistics, for a table of strengths.
    member
        What Annex D allows the member: its factors and its loads, by name.
    capacity_cov
        The capacity's stated uncertainty over its value.
    """

    verdict: ValidationResult | None
    thesis: SafetyFactorResult | None
    evidence: Evidence | None
    tests: ModelFactorResult | None
    member: dict[str, float]
    capacity_cov: float

    @property
    def governs(self) -> str:
        """Of two safety factors, the larger."""
        larger = self.thesis and self.tests and self.thesis.factor > self.member["factor"]
        return "thesis" if larger else "annex_d"


def assess(
    table: Mapping[str, Any],
    *,
    predicts: str | None = None,
    capacity: float | None = None,
    capacity_uncertainty: float | None = None,
    load_cov: float | None = None,
    beta: float | None = None,
    basic_cov: float | None = None,
    label: str = "the table",
) -> Assessment:
    """Apply each method that a table from `read_specimens` allows, and warn of what is doubtful.

    The arguments are the options of `fiab validate`. `label` names the table in a message.
    """
    verdict = thesis = evidence = tests = None
    capacity_cov = (capacity_uncertainty or 0) / (capacity or 1)
    if "u_measured" in table:
        if len(table["specimens"]) < 2:
            raise ValueError(
                f"{label}: a validation needs at least two specimens, and there is one"
            )
        verdict = validate(**table)
    if verdict and verdict.accepted and capacity and load_cov is not None:
        # Only an unsafe bias counts: to predict too little stress, or too much strength.
        bias = min(-verdict.bias if predicts == "strength" else verdict.bias, 0)
        thesis = safety_factor(capacity, capacity_uncertainty or 0, load_cov, beta or 2, bias)
        evidence = weigh(table, thesis, capacity_cov, predicts or "stress")
    if predicts == "strength":
        try:
            tests = model_factor(table["predicted"], table["measured"], basic_cov=basic_cov or 0.0)
        except ValueError as error:
            cause = f"{label}: Annex D cannot be applied: {error}"
            if verdict is None:
                raise ValueError(cause) from None
            warn(cause)
    if verdict and verdict.accepted:
        for doubt in doubts(table, thesis, capacity_cov, predicts):
            warn(doubt)
    member = _member(tests, capacity, load_cov) if tests else {}
    return Assessment(verdict, thesis, evidence, tests, member, capacity_cov)


def _member(
    tests: ModelFactorResult, capacity: float | None, load_cov: float | None
) -> dict[str, float]:
    found = {"resistance_factor": 1 / tests.design}
    if capacity:
        found["characteristic_resistance"] = tests.characteristic * capacity
        found["design_resistance"] = tests.design * capacity
    if capacity and load_cov is not None:
        # Capacity over mean load, as the thesis's is, with a normal load at its design value.
        factor = (1 + _ALPHA_LOAD * CODE_TARGET * load_cov) / tests.design
        found |= {"factor": factor, "design_load": capacity / factor}
    return found
