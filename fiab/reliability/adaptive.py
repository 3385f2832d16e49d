"""Learning a density for importance sampling from samples of the failure region."""

import numpy as np

from fiab._checks import Array
from fiab.reliability.design_points import Finder, most_unlike
from fiab.reliability.mixture import Mixture, effective_size, fit_mixture
from fiab.reliability.probes import pull_in
from fiab.reliability.problem import StandardLimitState
from fiab.reliability.subset import propose
from fiab.reliability.weighted import WeightedTally, guarded

_WALKERS, _SCOUTS = 100, 24
_MOST_POINTS = 20_000


class Walkers:
    """Markov chains that stay in the failure region, each with its own step length."""

    def __init__(self, g: StandardLimitState, u: Array, generator: np.random.Generator) -> None:
        self._g, self._generator = g, generator
        self.u, self._steps = u, np.full(len(u), 0.3)

    def walk(self, moves: int) -> Array:
        for _ in range(moves):
            trial = propose(self.u, self._steps[:, None], self._generator)
            moved = self._g.fails(trial)
            self.u = np.where(moved[:, None], trial, self.u)
            self._steps = np.minimum(self._steps * np.exp(0.3 * (moved - 0.3)), 1)
        return self.u

    def join(self, other: "Walkers") -> None:
        self.u, self._steps = np.vstack([self.u, other.u]), np.r_[self._steps, other._steps]


class Learner:
    """Alternates between fitting a density and testing it.

    The test has two parts. A trial run measures the variance of the weights. And walkers, which
    do not depend on the density, reveal any part of the failure region that it hardly samples:
    a trial run cannot see those.

    Attributes
    ----------
    density, needed
        The best density so far, and the samples that it should need to reach the c.o.v.
    """

    def __init__(
        self,
        g: StandardLimitState,
        finder: Finder,
        beta: float,
        cov: float,
        generator: np.random.Generator,
    ) -> None:
        self._g, self._finder, self._beta, self._cov = g, finder, beta, cov
        self._generator = generator
        self._data: list[tuple[Array, Array, Array]] = []
        self.density: Mixture | None = None
        self.needed = np.inf

    def learn(self, typical: Array, distant: Array) -> None:
        """`typical` failures follow their true distribution, roughly; `distant` ones need not."""
        g, generator = self._g, self._generator
        walkers = Walkers(g, generator.permutation(typical)[:_WALKERS], generator)
        distant = self._finder.unexplained(distant)
        moves, trial_size = 4 + g.dimension // 4, 1000 + 20 * g.dimension
        # Every design point gets witnesses, even one that the typical failures missed.
        points = self._finder.points
        starts = np.repeat(points, np.clip(60 // max(len(points), 1), 1, 8), axis=0)
        while True:
            chosen = most_unlike(distant, walkers.u, _SCOUTS)
            scouts = Walkers(g, np.vstack([starts, pull_in(g.fails, distant[chosen])]), generator)
            starts, distant = starts[:0], np.delete(distant, chosen, axis=0)
            scouts.walk(20 + g.dimension)
            walkers.join(scouts)
            for _ in range(3):
                u = walkers.walk(moves)
                self._data.append((u, np.full(len(u), 0.5), np.arange(len(u)) % 3 == 1))
            density = self._fit()
            tally = WeightedTally(g, density, generator)
            u, weights = tally.add(trial_size)
            needed = self._samples_needed(tally, walkers.walk(moves))
            if needed < self.needed:
                self.density, self.needed = density, needed
            if self.needed < max(8 * trial_size, g.calls):
                return
            self._absorb(u, weights, walkers)
            moves, trial_size = min(round(1.3 * moves), 100), min(round(1.5 * trial_size), 20_000)

    def _fit(self) -> Mixture:
        u, weights, held_out = (np.concatenate(x) for x in zip(*self._data, strict=True))
        if len(u) < 12:
            u, weights, held_out = (
                np.vstack([u, u]),
                np.r_[weights, weights],
                np.r_[held_out, ~held_out],
            )
        held_out[:2] = False, True
        # Many weights are equal, and the default sort orders those differently on each processor.
        top = np.argsort(weights, kind="stable")[-_MOST_POINTS:]
        fitted = fit_mixture(
            u[top], weights[top], held_out[top], self._finder.points, self._generator
        )
        return guarded(fitted, self._beta)

    def _samples_needed(self, tally: WeightedTally, witnesses: Array) -> float:
        trial = tally.estimate()
        if trial.pf == 0:
            return np.inf
        # Had the heaviest witness been drawn, it must not move the estimate by more than the c.o.v.
        heaviest = tally.density.weights(witnesses).max() / trial.pf
        return np.ceil(max(tally.samples * (trial.cov / self._cov) ** 2, heaviest / self._cov))

    def _absorb(self, u: Array, weights: Array, walkers: Walkers) -> None:
        """Learn from a trial's failures, and send walkers to the heaviest of them."""
        if not weights.any():
            return
        worth = np.minimum(weights / weights.sum() * effective_size(weights), 1)
        useful = worth > 0.01
        self._data.append((u[useful], worth[useful], self._generator.random(useful.sum()) < 1 / 3))
        walkers.join(Walkers(self._g, u[np.argsort(weights, kind="stable")[-5:]], self._generator))
