"""The importance-sampling estimate from one fixed sampling density."""

import numpy as np

from fiab._checks import Array
from fiab.reliability.mixture import Gaussian, Mixture
from fiab.reliability.probes import wide_scales
from fiab.reliability.problem import StandardLimitState
from fiab.reliability.sampling import Estimate

# More than 1.96: weights are skewed, and stopping on a c.o.v. favours a variance seen too low.
_COVERAGE_FACTOR = 2.15
_BLOCK = 10_000


def guarded(mixture: Mixture, beta: float) -> Mixture:
    """Give a tenth of the samples to wide densities, which reach what the mixture does not."""
    origin = np.zeros_like(mixture.parts[0].mean)
    wide = Mixture([Gaussian(origin, scale**2) for scale in (1, *wide_scales(beta))])
    return Mixture.blend((0.9, mixture), (0.1, wide))


class WeightedTally:
    """Running sums of the weights of failed samples."""

    def __init__(
        self, g: StandardLimitState, density: Mixture, generator: np.random.Generator
    ) -> None:
        self._g, self._generator, self.density = g, generator, density
        self.samples, self._sum, self._squares = 0, 0.0, 0.0
        self._undefined = 0.0
        self._likeliest_undefined = 0.0, np.empty(0)

    def add(self, n: int) -> tuple[Array, Array]:
        """Draw n more; returns those that failed, with their weights."""
        u = self.density.sample(n, self._generator)
        values = self._g(u, strict=False)
        u, values = u[~(values >= 0)], values[~(values >= 0)]
        weights = self.density.weights(u)
        self.samples += n
        self._sum += weights.sum()
        self._squares += float(weights @ weights)
        if (undefined := weights * np.isnan(values)).any():
            self._undefined += undefined.sum()
            if undefined.max() > self._likeliest_undefined[0]:
                self._likeliest_undefined = undefined.max(), u[[np.argmax(undefined)]]
        return u, weights

    def fill(self, n: float) -> None:
        """Draw until there are n samples, or no calls are left."""
        while (more := int(min(n - self.samples, self._g.calls_left - 2, _BLOCK))) > 0:
            self.add(more)

    def reach(self, cov: float, at_least: float) -> None:
        self.fill(at_least)
        while self.samples and (reached := self.estimate().cov) > cov and self._g.calls_left > 2:
            self.fill(self.samples * np.clip((reached / cov) ** 2, 1.1, 2))

    def estimate(self) -> Estimate:
        if self._sum == 0:
            # No weight exceeds 1 over the share of the standard normal part of a guarded density.
            return Estimate(0.0, np.inf, (0.0, min(40 * 3 / max(self.samples, 1), 1.0)))
        cov = np.sqrt(max(self._squares / self._sum / self._sum - 1 / self.samples, 0))
        return Estimate.from_cov(self._sum / self.samples, cov, _COVERAGE_FACTOR)

    def require_defined(self) -> None:
        """Points where g is undefined were counted as failures: an error unless negligible."""
        if self._undefined > 1e-3 * self._sum:
            self._g.model.limit = np.inf
            self._g(self._likeliest_undefined[1])
