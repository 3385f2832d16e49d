"""Cheap samples of a Gaussian process: its pf, and the points at which to call g next."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from fiab._checks import Array
from fiab.probability.distributions import Normal
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._sampling.density_fitting import DensityFitter
from fiab.reliability._sampling.gaussian_mixture import Gaussian, Mixture
from fiab.reliability._search.hlrf import Precision
from fiab.reliability._search.multistart import Multistart
from fiab.reliability._search.scan import scan
from fiab.reliability._surrogate.surrogate import Surrogate
from fiab.reliability.problem import Problem
from fiab.reliability.subset import sample_levels

_COMMON = 0.1  # Above this probability, a region needs no importance sampling.
_PILOT, _LEAST, _MOST = 4000, 10_000, 200_000  # samples while learning, and for a check
_COV = 0.015  # of the process's pf: small beside the error of a check
_CANDIDATES = 300
_BLOCK = 2000  # predictions in memory at once


def _sampling_density(surrogate: Surrogate, generator: np.random.Generator) -> Mixture | None:
    """A density for the region where mean − 2 std < 0, found as in `failure_probability`."""

    def pessimistic(**u: Array) -> Array:
        return surrogate.pessimistic(np.column_stack(list(u.values())))

    dimension = surrogate.known.dimension
    g = StandardLimitState(Problem(pessimistic, {f"u{i}": Normal(0, 1) for i in range(dimension)}))
    g.model.skip_array_test()
    levels = sample_levels(g, 500, 0.1, generator)
    probability = np.prod([level.kept.mean() for level in levels])
    if probability == 0:
        return None
    if probability > _COMMON:
        return Mixture([Gaussian(np.zeros(dimension))])
    beta = -ndtri(probability)
    distant = scan(dimension, beta, 1000, generator)
    fitter = DensityFitter(g, 0.2, generator)
    with g.spending(20_000 + 500 * dimension):
        fitter.learn(levels[-1].seeds, distant[g.fails(distant)], Multistart(g, Precision()), beta)
    return fitter.density


@dataclass(frozen=True)
class Population:
    """Weighted samples of standard space, from the surest failure to the surest survival.

    Attributes
    ----------
    surrogate, density
        What was sampled, and from where.
    u, weights
        The points, and the probability that each stands for.
    z
        The process's mean over its standard deviation, which rises. It predicts failure if z < 0.
    """

    surrogate: Surrogate
    density: Mixture
    u: Array
    weights: Array
    z: Array

    @classmethod
    def draw(
        cls, surrogate: Surrogate, density: Mixture, n: int, generator: np.random.Generator
    ) -> "Population":
        u = density.sample(n, generator)
        blocks = np.array_split(u, 1 + n // _BLOCK)
        z = np.concatenate([surrogate.z(block) for block in blocks])
        weights = np.concatenate([density.weights(block) for block in blocks]) / n
        order = np.argsort(z, kind="stable")
        return cls(surrogate, density, u[order], weights[order], z[order])

    @property
    def pf(self) -> float:
        """The probability of the predicted failures."""
        return float(self.weights[self.z < 0].sum())

    @property
    def cov(self) -> float:
        """The c.o.v. of that estimate."""
        shares = self.weights[self.z < 0] / self.pf
        return float(np.sqrt(np.maximum(shares @ shares - 1 / len(self.u), 0)))

    @property
    def mistaken(self) -> Array:
        """Each weight times Φ(−|z|), the process's own chance that it has the wrong sign there."""
        return self.weights * ndtr(-np.abs(self.z))

    def enlarged(self, generator: np.random.Generator) -> "Population":
        """A new one, large enough for a check."""
        n = np.clip(round(len(self.u) * (self.cov / _COV) ** 2, -3), _LEAST, _MOST)
        return Population.draw(self.surrogate, self.density, int(n), generator)

    def at(self, probabilities: Array) -> Array:
        """The points that have these probabilities before them in the order."""
        return self.u[np.searchsorted(np.cumsum(self.weights)[:-1], probabilities)]


def survey(surrogate: Surrogate, generator: np.random.Generator) -> Population | None:
    """A small population, or None if the process is sure that nothing fails."""
    density = _sampling_density(surrogate, generator)
    return Population.draw(surrogate, density, _PILOT, generator) if density else None


def one_in_each(count: int, generator: np.random.Generator) -> Array:
    """A uniform random number from each of `count` equal parts of (0, 1)."""
    return (np.arange(count) + generator.random(count)) / count


def most_informative(population: Population, count: int, generator: np.random.Generator) -> Array:
    """The points whose values would most reduce the variance where a mistake is probable."""
    # The small term is for a process that is sure of every sign.
    odds = np.cumsum(population.mistaken + 1e-9 * population.weights * (population.z < 2))
    drawn = np.searchsorted(odds, odds[-1] * one_in_each(_CANDIDATES, generator))
    index, repeats = np.unique(drawn, return_counts=True)
    C = population.surrogate.covariance(population.u[index])
    worth = repeats / np.diag(C)
    chosen: list[int] = []
    for _ in range(min(count, len(index))):
        # A value at i takes Cᵢⱼ² / Cᵢᵢ off the variance at j, whatever that value may be.
        variances = np.maximum(np.diag(C), 1e-12)
        gains = C**2 @ worth / variances
        gains[chosen] = -1
        i = int(np.argmax(gains > 0.999 * gains.max()))  # Rounding must not break a tie.
        chosen.append(i)
        C = C - np.outer(C[i], C[i]) / variances[i]
    return population.u[index[chosen]]
