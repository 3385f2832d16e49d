"""The failure probability of a growing crack over time, with and without inspection."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array, Seed, Values
from fiab._display import Table
from fiab._errors import ConvergenceError, warn
from fiab.life.paris import paris_depth, paris_life
from fiab.probability.adapters import as_variable
from fiab.probability.correlation import Correlation
from fiab.probability.joint import JointDistribution
from fiab.probability.variable import Variable
from fiab.reliability.problem import ReliabilityResult, from_pf

_BLOCK = 2**16
_MOST_INSPECTIONS = 1000


@dataclass(frozen=True, kw_only=True)
class Crack:
    """A fatigue crack that follows Paris's law. Each quantity is a positive variable or number.

    Attributes
    ----------
    initial, critical
        Its depth at the start, and the depth at which the part fails.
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
    cycles, cov
        The times at which pf is given, and the c.o.v. of each estimate.
    inspection_interval
        The cycles between inspections; infinite if there are none.
    inspections
        Their number, before the last of the times.
    """

    cycles: Values
    cov: Values
    inspection_interval: float
    inspections: int

    def _tables(self) -> list[Table]:
        columns = {"cycles": self.cycles, "pf": self.pf, "β": self.beta, "c.o.v.": self.cov}
        size = np.size(self.cycles)
        rows = np.unique(np.linspace(size - 1, 0, min(size, 6)).round().astype(int))
        return [Table({n: np.ravel(x)[rows] for n, x in columns.items()}, self.method, digits=3)]


class _Doomed:
    """Those of n simulated parts that would fail in time if left alone, by rising life."""

    def __init__(self, crack: Crack, horizon: float, n: int, rng: Seed) -> None:
        names = [field.name for field in fields(crack) if "correlation" not in field.name]
        joint = JointDistribution(
            {name: getattr(crack, name) for name in names},
            crack.correlation,
            correlation_kind=crack.correlation_kind,
        )
        self.n, generator, kept = check.count("n", n), np.random.default_rng(rng), []
        for start in range(0, self.n, _BLOCK):
            size = min(_BLOCK, self.n - start)
            x = {
                name: np.broadcast_to(v, size) for name, v in joint.sample(size, generator).items()
            }
            life = paris_life(final=check.positive("critical", x.pop("critical")), **x)
            kept.append(np.array([life, *x.values()])[:, life <= horizon])
        table = np.hstack(kept)
        self.life, *columns = table[:, np.argsort(table[0])]
        self._law = dict(zip(x, columns, strict=True))

    def missed(self, interval: float, count: int, detection: Variable | None) -> Iterator[Array]:
        """Each part's chance to pass every inspection before it fails, in growing blocks."""
        start, size = 0, 16
        while start < len(self.life):
            block = slice(start, start + size)
            life = self.life[block]
            times = interval * np.arange(1, count + 1)
            times = times[times < life[-1], None]
            depth = paris_depth(cycles=times, **{name: x[block] for name, x in self._law.items()})
            yield np.prod(
                detection.sf(depth) if detection else 1 + 0 * depth, axis=0, where=times < life
            )
            start, size = start + size, min(2 * size, _BLOCK // (count + 1) + 16)

    def result(self, cycles: Values, interval: float, detection: Variable | None) -> CrackResult:
        count = max(int(np.ceil(np.max(cycles) / interval - 1e-9)) - 1, 0)
        rule = f"leave at most {_MOST_INSPECTIONS} inspections"
        check.require("interval", interval, count <= _MOST_INSPECTIONS, rule)
        missed = np.concatenate([[], *self.missed(interval, count, detection)])
        failed = np.searchsorted(self.life, cycles, side="right")
        total, squares = (np.r_[0, np.cumsum(w)][failed] for w in (missed, missed**2))
        with np.errstate(divide="ignore", invalid="ignore"):
            cov = np.where(
                total > 0, np.sqrt(np.maximum(squares / total**2 - 1 / self.n, 0)), np.inf
            )
        plan = f"inspected every {interval:.3g} cycles" if count else "no inspection"
        return CrackResult(
            **from_pf(total / self.n),
            method=f"Crack growth, {plan}",
            cycles=cycles,
            cov=cov,
            inspection_interval=interval,
            inspections=count,
        )


def _vouch(result: CrackResult) -> CrackResult:
    if np.min(result.cov) > 0.2:
        warn("few or none of the simulated parts carry the risk, so pf is unsure: raise n")
    return result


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
    another, and a part whose crack is found is repaired and never fails.

    Parameters
    ----------
    cycles
        The times.
    interval, detection
        The cycles between inspections, and a variable whose cdf is the probability of detecting
        a crack of each depth. Give both or neither.
    n, rng
        The number of simulated parts, and a seed or a Generator.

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
    return _vouch(_Doomed(crack, np.max(times), n, rng).result(times, spacing, curve))


def inspection_interval(
    crack: Crack, life: float, pf: float, detection: Any, *, n: int = 10**6, rng: Seed = None
) -> CrackResult:
    """The fewest evenly spaced inspections that keep the failure probability over a life below pf.

    The arguments are those of :func:`crack_failure`. The result's `inspection_interval` is
    life / (inspections + 1), or infinite if none is needed. Every number is tried in turn, since
    one more inspection moves the others, and can leave pf higher than before.

    Raises
    ------
    ConvergenceError
        If a thousand inspections are not enough.

    Examples
    --------
    >>> crack = fiab.Crack(
    ...     initial=fiab.Lognormal(0.15, cov=0.66), critical=20, C=5.86e-13, m=2.88, stress_range=60
    ... )
    >>> fiab.inspection_interval(crack, 5e6, 1e-3, fiab.Lognormal(2, 1), rng=1).inspections
    3
    """
    life, target = check.positive("life", life), check.probability("pf", pf, ends=False)
    parts, curve = _Doomed(crack, life, n, rng), as_variable("detection", detection)

    for count in range(_MOST_INSPECTIONS + 1):
        interval = life / (count + 1) if count else np.inf
        # Most plans have too many failures among their first few blocks of parts.
        failures = accumulate(block.sum() for block in parts.missed(interval, count, curve))
        if all(so_far <= target * parts.n for so_far in failures):
            return _vouch(parts.result(life, interval, curve))
    raise ConvergenceError(
        f"even {count} inspections leave pf at {parts.result(life, interval, curve).pf:.2g}: "
        "cracks become critical before they can be detected. Improve the detection or lower the "
        "stress"
    )
