"""The importance-sampling estimate from one fixed sampling density q.

Each failed sample has the weight w = φ(u) / q(u), and the others none. Over n samples:

    pf = Σw / n        c.o.v.² = Σw² / (Σw)² − 1 / n
"""

import math

import numpy as np

from fiab._checks import Array
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._sampling.gaussian_mixture import Gaussian, Mixture
from fiab.reliability._search.scan import wide_scales
from fiab.reliability.sampling import Estimate

_DEFENSIVE_SHARE = 0.1
# φ itself is one of the four defensive densities, so q is at least φ / _MAX_WEIGHT everywhere.
_MAX_WEIGHT = 4 / _DEFENSIVE_SHARE
# Tuned. More than 1.96: weights are skewed, and stopping on a c.o.v. favours a variance seen low.
_COVERAGE_FACTOR = 2.15
LEAST_SAMPLES = 2000  # Tuned. Fewer say too little of the weights' variance.
_BLOCK = 10_000  # samples in memory at once
_NEGLIGIBLE = 1e-3  # of pf


class WeightedTally:
    """Running sums of the weights of failed samples."""

    def __init__(
        self, g: StandardLimitState, density: Mixture, generator: np.random.Generator
    ) -> None:
        self._g, self._generator, self.density = g, generator, density
        self.samples = 0
        self._sum = self._sum_undefined = 0.0
        self._norm = 0.0  # √Σw², since the squares of far weights would underflow
        self._likeliest_undefined = 0.0, np.empty(0)  # its weight, and the point

    def add(self, n: int) -> tuple[Array, Array]:
        """Draw n more; returns those that failed, with their weights."""
        u = self.density.sample(n, self._generator)
        values = self._g(u, strict=False)
        failed = ~(values >= 0)  # Where g is undefined is never taken as safe.
        u, weights = u[failed], self.density.weights(u[failed])
        self.samples += n
        self._sum += weights.sum()
        self._norm = math.hypot(self._norm, *weights.tolist())

        undefined = np.where(np.isnan(values[failed]), weights, 0)
        self._sum_undefined += undefined.sum()
        if undefined.max(initial=0) > self._likeliest_undefined[0]:
            self._likeliest_undefined = undefined.max(), u[[np.argmax(undefined)]]
        return u, weights

    def estimate(self) -> Estimate:
        if self._sum == 0:
            share_of_q = Estimate.from_count(0, max(self.samples, 1)).interval[1]
            return Estimate(0.0, np.inf, (0.0, min(_MAX_WEIGHT * share_of_q, 1.0)))
        cov = np.sqrt(max((self._norm / self._sum) ** 2 - 1 / self.samples, 0))
        return Estimate.from_cov(self._sum / self.samples, cov, _COVERAGE_FACTOR)

    def run(self, samples: float, cov: float) -> Estimate:
        """Draw this many samples, and more until the c.o.v. is reached or the calls run out."""
        self._fill(samples)
        while self.samples and (reached := self.estimate().cov) > cov and self._g.calls_left > 2:
            # The c.o.v. falls as 1 / √n. It is itself rough, so n at most doubles.
            self._fill(self.samples * np.clip((reached / cov) ** 2, 1.1, 2))
        if self._sum_undefined > _NEGLIGIBLE * self._sum:
            self._g.require_defined(self._likeliest_undefined[1])
        return self.estimate()

    def _fill(self, samples: float) -> None:
        # Two calls are kept back for the model's own test.
        while (more := int(min(samples - self.samples, self._g.calls_left - 2, _BLOCK))) > 0:
            self.add(more)


def defensive_mixture(mixture: Mixture, beta: float) -> Mixture:
    """Give a share of the samples to wide densities, which reach what the mixture does not."""
    origin = np.zeros_like(mixture.parts[0].mean)
    wide = Mixture([Gaussian(origin, scale**2) for scale in (1, *wide_scales(beta))])
    shares = np.r_[(1 - _DEFENSIVE_SHARE) * mixture.shares, _DEFENSIVE_SHARE * wide.shares]
    return Mixture(mixture.parts + wide.parts, shares)
