"""The failure probability of a growing crack over time, with and without inspection."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array, Seed, Values
from fiab._display import Table
from fiab._errors import ConvergenceError, warn
from fiab._result import recorded
from fiab.life.paris import paris_depth, paris_life
from fiab.probability.adapters import as_variable
from fiab.probability.correlation import Correlation
from fiab.probability.joint import JointDistribution
from fiab.probability.variable import Variable
from fiab.reliability.problem import ReliabilityResult, from_pf

_BLOCK = 2**16  # Parts, or pairs of a part and an inspection, that are held at a time.
_MOST_INSPECTIONS = 1000  # Far more than any real plan has. It ends a hopeless search.


@dataclass(frozen=True, kw_only=True)
class Crack:
    """A fatigue crack that follows Paris's law. Each quantity is a positive variable or number.

    Parameters
    ----------
    initial, critical
        Its depth a₀ at the start, and the depth a_c at which the part fails.
    C, m, stress_range, Y
        As in :func:`paris_life`. Each keeps one value for the whole life of a part.
    correlation, correlation_kind
        Between these, as in a :class:`Problem`.

    Examples
    --------
    >>> crack = fiab.Crack(
    ...     initial=fiab.Lognormal(0.15, cov=0.66), critical=20, C=5.86e-13, m=2.88, stress_range=60
    ... )
    """

    initial: Any
    critical: Any
    C: Any
    m: Any
    stress_range: Any
    Y: Any = 1.12
    correlation: Correlation = None
    correlation_kind: str = "pearson"


@dataclass(frozen=True, repr=False, eq=False)
class CrackResult(ReliabilityResult):
    """The result of :func:`crack_failure` and :func:`inspection_interval`.

    Attributes
    ----------
    pf, reliability, beta
        As in :class:`ReliabilityResult`, with a value for each time.
    cycles, cov
        The times at which pf is given, and the c.o.v. of each estimate.
    inspection_interval
        The cycles between inspections; infinite if there are none.
    inspections
        Their number, before the last of the times.
    """

    pf: Values
    reliability: Values
    beta: Values
    cycles: Values
    cov: Values
    inspection_interval: float
    inspections: int

    def _tables(self) -> list[Table]:
        columns = {"cycles": self.cycles, "pf": self.pf, "β": self.beta, "c.o.v.": self.cov}
        size = np.size(self.cycles)
        # At most six times are shown, and always the last.
        rows = np.unique(np.linspace(size - 1, 0, min(size, 6)).round().astype(int))
        return [Table({n: np.ravel(x)[rows] for n, x in columns.items()}, self.method, digits=3)]


@recorded
def crack_failure(
    crack: Crack,
    cycles: ArrayLike,
    *,
    interval: float | None = None,
    detection: Any = None,
    n: int = 10**6,
    rng: Seed = None,
) -> CrackResult:
    r"""The probability that a crack has become critical by each of some times.

    .. math:: p_f(t) = E \Big[ \, I[T \le t] \prod_{t_k < T} [1 - \text{POD}(a(t_k))] \Big]

    T is the part's life if left alone, and t_k are the inspections. They are independent of one
    another, and a part whose crack is found is repaired and never fails. Each simulated part is
    weighted by its chance of being missed, which is less noisy than tossing a coin for it.

    Parameters
    ----------
    crack
        The crack, its growth law and its load.
    cycles
        The times t, in load cycles: a number or an array.
    interval, detection
        The cycles between inspections, and a variable whose cdf is the probability of detecting
        a crack of each depth. Give both or neither.
    n, rng
        The number of simulated parts, and a seed or a Generator.

    Returns
    -------
    CrackResult
        pf and β at each time, and the c.o.v. of each estimate.

    Raises
    ------
    ValueError
        If `interval` leaves more than a thousand inspections.

    Warns
    -----
    AccuracyWarning
        If the c.o.v. is above 0.2 at every time.

    References
    ----------
    Ingeniería e Investigación (n.d.), which argues for inspection in words. The model is our own.

    Examples
    --------
    >>> crack = fiab.Crack(
    ...     initial=fiab.Lognormal(0.15, cov=0.66), critical=20, C=5.86e-13, m=2.88, stress_range=60
    ... )
    >>> print(f"{fiab.crack_failure(crack, 5e6, rng=1).pf:.3f}")
    0.026
    """
    if (interval is None) != (detection is None):
        raise ValueError("give both interval and detection, or neither")
    times = check.non_negative("cycles", cycles)
    spacing = np.inf if interval is None else check.positive("interval", interval)
    curve = None if detection is None else as_variable("detection", detection)
    parts = _FailingParts(crack, np.max(times), n, rng)
    return _warn_if_imprecise(parts.result(times, spacing, curve))


@recorded
def inspection_interval(
    crack: Crack, life: float, pf: float, detection: Any, *, n: int = 10**6, rng: Seed = None
) -> CrackResult:
    """The fewest evenly spaced inspections that keep the failure probability over a life below pf.

    Every number is tried in turn on the same simulated parts, since one more inspection moves the
    others, and can leave pf higher than before.

    Parameters
    ----------
    crack, detection, n, rng
        As in :func:`crack_failure`.
    life
        The service life, in load cycles.
    pf
        The greatest acceptable probability of failure within that life.

    Returns
    -------
    CrackResult
        The plan and the pf that it achieves. Its `inspection_interval` is life / (inspections + 1),
        or infinite if no inspection is needed.

    Raises
    ------
    ConvergenceError
        If a thousand inspections are not enough.

    Warns
    -----
    AccuracyWarning
        If the c.o.v. of the plan's pf is above 0.2.

    Examples
    --------
    >>> crack = fiab.Crack(
    ...     initial=fiab.Lognormal(0.15, cov=0.66), critical=20, C=5.86e-13, m=2.88, stress_range=60
    ... )
    >>> fiab.inspection_interval(crack, 5e6, 1e-3, fiab.Lognormal(2, 1), rng=1).inspections
    3
    """
    life, target = check.positive("life", life), check.probability("pf", pf, ends=False)
    parts = _FailingParts(crack, life, n, rng)
    curve = as_variable("detection", detection)
    for count in range(_MOST_INSPECTIONS + 1):
        interval = life / (count + 1) if count else np.inf
        # Most plans have too many failures among their first few blocks of parts.
        failures = accumulate(block.sum() for block in parts.missed(interval, count, curve))
        if all(so_far <= target * parts.n for so_far in failures):
            return _warn_if_imprecise(parts.result(life, interval, curve))
    raise ConvergenceError(
        f"even {count} inspections leave pf at {parts.result(life, interval, curve).pf:.2g}: "
        "cracks become critical before they can be detected. Improve the detection or lower the "
        "stress"
    )


class _FailingParts:
    """Those of n simulated parts that would fail by `horizon` if left alone, by rising life T.

    The other parts add nothing to pf, whatever the inspections, and are not kept.
    """

    def __init__(self, crack: Crack, horizon: float, n: int, rng: Seed) -> None:
        names = "initial", "critical", "C", "m", "stress_range", "Y"
        inputs = {name: getattr(crack, name) for name in names}
        joint = JointDistribution(
            inputs, crack.correlation, correlation_kind=crack.correlation_kind
        )
        self.n = check.count("n", n)
        generator = np.random.default_rng(rng)
        kept = []
        for start in range(0, self.n, _BLOCK):
            size = min(_BLOCK, self.n - start)
            drawn = joint.sample(size, generator)
            law = {name: np.broadcast_to(x, size) for name, x in drawn.items()}
            T = paris_life(final=check.positive("critical", law.pop("critical")), **law)
            kept.append(np.array([T, *law.values()])[:, horizon >= T])
        table = np.hstack(kept)
        self.T, *columns = table[:, np.argsort(table[0])]
        self.law = dict(zip(law, columns, strict=True))

    def missed(self, interval: float, count: int, detection: Variable | None) -> Iterator[Array]:
        """Yield each part's weight Π [1 − POD(a(t_k))], over the inspections t_k < T.

        The shortest lives, which are the likeliest to be missed, come first and in small blocks,
        so that a search can drop a poor plan early. The first block's size was tuned.
        """
        inspections = interval * np.arange(1, count + 1)
        start, size = 0, 16
        while start < len(self.T):
            block = slice(start, start + size)
            T = self.T[block]
            t = inspections[inspections < T[-1], None]
            a = paris_depth(cycles=t, **{name: x[block] for name, x in self.law.items()})
            not_detected = np.ones_like(a) if detection is None else detection.sf(a)
            yield np.prod(not_detected, axis=0, where=t < T)
            start, size = start + size, min(2 * size, _BLOCK // (count + 1) + 16)

    def result(self, cycles: Values, interval: float, detection: Variable | None) -> CrackResult:
        """pf at each time, as the mean of the weights w over all n parts."""
        # An inspection that falls on the last time, to within rounding, comes too late to count.
        count = max(int(np.ceil(np.max(cycles) / interval - 1e-9)) - 1, 0)
        rule = f"leave at most {_MOST_INSPECTIONS} inspections"
        check.require("interval", interval, count <= _MOST_INSPECTIONS, rule)
        w = np.concatenate([[0], *self.missed(interval, count, detection)])  # 0 until one fails
        failed = np.searchsorted(self.T, cycles, side="right")
        total, squares = np.cumsum(w)[failed], np.cumsum(w**2)[failed]
        # The c.o.v. of a mean of n weights. With weights of 0 or 1 it is √((1 − pf) / (n pf)).
        with np.errstate(divide="ignore", invalid="ignore"):
            cov = np.sqrt(np.maximum(squares / total**2 - 1 / self.n, 0))
        plan = f"inspected every {interval:.3g} cycles" if count else "no inspection"
        return CrackResult(
            **from_pf(total / self.n),
            method=f"Crack growth, {plan}",
            cycles=cycles,
            cov=np.where(total > 0, cov, np.inf),
            inspection_interval=interval,
            inspections=count,
        )


def _warn_if_imprecise(result: CrackResult) -> CrackResult:
    if np.min(result.cov) > 0.2:  # as from fewer than 25 failures
        warn("few or none of the simulated parts carry the risk, so pf is unsure: raise n")
    return result
