"""Learning a density for importance sampling from samples of the failure region.

The best density would be φ(u) within the failure region, and zero outside it. Markov chains that
stay in that region sample it, and a Gaussian mixture is fitted to them. Each round then tests
the fit in two ways, and the next round learns from the test:

- A trial run measures the variance of the weights.
- The chains, which do not depend on the density, are check points. They reveal any part of the
  failure region that it hardly samples, which a trial run cannot see.

This is our own heuristic, and all its numbers were tuned on the problems in the benchmarks. A poor
fit costs calls but brings no bias, since the estimate comes from fresh samples.
"""

import numpy as np

from fiab._checks import Array
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._sampling.gaussian_mixture import Mixture, effective_size, fit_mixture
from fiab.reliability._sampling.weighted_tally import WeightedTally, defensive_mixture
from fiab.reliability._search.multistart import Multistart
from fiab.reliability._search.scan import bisect_to_surface, most_unlike
from fiab.reliability.subset import pcn_proposal

_FIRST_CHAINS, _NEW_CHAINS = 100, 24
_FIRST_STEP, _ACCEPTANCE, _TUNING_RATE = 0.3, 0.3, 0.3
_STATE_WORTH = 0.5  # independent samples, for each state that a chain gives
_MOST_POINTS = 20_000  # in one fit, or one trial


class FailureChains:
    """Markov chains that stay in the failure region, each with its own step length."""

    def __init__(self, g: StandardLimitState, u: Array, generator: np.random.Generator) -> None:
        self._g, self._generator = g, generator
        self.u, self.steps = u, np.full(len(u), _FIRST_STEP)

    def advance(self, moves: int) -> Array:
        for _ in range(moves):
            candidates = pcn_proposal(self.u, self.steps[:, None], self._generator)
            accepted = self._g.fails(candidates)
            self.u = np.where(accepted[:, None], candidates, self.u)
            self.steps = np.minimum(self.steps * np.exp(_TUNING_RATE * (accepted - _ACCEPTANCE)), 1)
        return self.u

    def add(self, starts: Array, burn_in: int) -> None:
        new = FailureChains(self._g, starts, self._generator)
        self.u, self.steps = np.vstack([self.u, new.advance(burn_in)]), np.r_[self.steps, new.steps]


class DensityFitter:
    """Rounds of fitting and testing. What it has learned stands if its calls run out.

    Attributes
    ----------
    density, needed
        The best density so far, and the samples that it should need to reach the c.o.v.
    """

    def __init__(self, g: StandardLimitState, cov: float, generator: np.random.Generator) -> None:
        self._g, self._cov, self._generator = g, cov, generator
        # Batches of failed points, what each is worth, and whether it is held out of the fit.
        self._batches: list[tuple[Array, Array, Array]] = []
        self.density: Mixture | None = None
        self.needed = np.inf

    def learn(self, typical: Array, distant: Array, multistart: Multistart, beta: float) -> None:
        """`typical` failures follow their true distribution, roughly; `distant` ones need not."""
        g, generator, centres = self._g, self._generator, multistart.points
        chains = FailureChains(g, generator.permutation(typical)[:_FIRST_CHAINS], generator)
        distant = multistart.unexplained(distant)
        moves, trial_size = 4 + g.dimension // 4, 1000 + 20 * g.dimension
        # Every design point gets chains, even one that the typical failures missed.
        starts = np.repeat(centres, np.clip(60 // max(len(centres), 1), 1, 8), axis=0)
        while True:
            chosen = most_unlike(distant, chains.u, _NEW_CHAINS)
            starts = np.vstack([starts, bisect_to_surface(g.fails, distant[chosen])])
            chains.add(starts, burn_in=20 + g.dimension)
            starts, distant = starts[:0], np.delete(distant, chosen, axis=0)
            for _ in range(3):
                u = chains.advance(moves)
                self._batches.append((u, np.full(len(u), _STATE_WORTH), np.arange(len(u)) % 3 == 1))

            trial = WeightedTally(g, defensive_mixture(self._fit(centres), beta), generator)
            failed, weights = trial.add(trial_size)
            needed = self._samples_needed(trial, check_points=chains.advance(moves))
            if needed < self.needed:
                self.density, self.needed = trial.density, needed
            # Another round would cost more than it could save.
            if self.needed < max(8 * trial_size, g.calls):
                return

            if weights.any():
                self._keep_trial(failed, weights)
                # The heaviest failures lie where the density is too thin.
                chains.add(failed[np.argsort(weights, kind="stable")[-5:]], burn_in=0)
            moves = min(round(1.3 * moves), 100)
            trial_size = min(round(1.5 * trial_size), _MOST_POINTS)

    def _fit(self, centres: Array) -> Mixture:
        u, worth, held_out = (np.concatenate(x) for x in zip(*self._batches, strict=True))
        if len(u) < 12:  # Too few to divide: each point serves both to fit and to test.
            u, worth = np.vstack([u, u]), np.tile(worth, 2)
            held_out = np.r_[held_out, ~held_out]
        held_out[:2] = False, True
        # Many are worth the same, and the default sort orders those differently on each processor.
        top = np.argsort(worth, kind="stable")[-_MOST_POINTS:]
        return fit_mixture(u[top], worth[top], held_out[top], centres, self._generator)

    def _samples_needed(self, trial: WeightedTally, check_points: Array) -> float:
        estimate = trial.estimate()
        if estimate.pf == 0:
            return np.inf
        by_variance = trial.samples * (estimate.cov / self._cov) ** 2
        # Had the heaviest check point been drawn, it must not move pf by more than the c.o.v.
        by_heaviest = trial.density.weights(check_points).max() / estimate.pf / self._cov
        return np.ceil(max(by_variance, by_heaviest))

    def _keep_trial(self, failed: Array, weights: Array) -> None:
        """Add a trial's failures to the points for the next fit, a third of them held out."""
        worth = np.minimum(weights / weights.sum() * effective_size(weights), 1)
        useful = worth > 0.01
        held_out = self._generator.random(useful.sum()) < 1 / 3
        self._batches.append((failed[useful], worth[useful], held_out))
