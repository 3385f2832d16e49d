"""A Gaussian process that stands in for g in standard space.

The prediction and the likelihood are algorithm 2.1 of Rasmussen and Williams (2006). The process
models y = arcsinh(g / scale), which has the sign of g and tames its large values. Its covariance is

    k(u, v) = (1 + s + s²/3) exp(−s) + trend (1 + u·v),    s² = 5 Σ (uᵢ − vᵢ)² / lengthᵢ²

times a variance: Matérn's 5/2 function, and a plane with random coefficients.
"""

import numpy as np
import scipy

from fiab._checks import Array

# A setting holds log₂ of the scale (over a typical |g|), the trend, the noise, and each length.
# Its grid and its prior are tuned.
_FIRST = [2, -4, -24, 3]
_LOWEST = [-6, -12, -24, -2]
_HIGHEST = [8, 8, -2, 8]
_STEPS = [1, 2, 2, 0.5]
_LENGTH_SPREAD = 1.5  # the prior standard deviation of log₂ length, about the mean of them all
_LEAST_GAIN = 0.01  # in ln of the posterior, for a step to be taken
_MOST_SWEEPS = 4
_LEAST_NOISE = 2.0 ** _LOWEST[2]  # Far above rounding, so that K stays positive definite.


class GaussianProcess:
    """The process with one setting, given the values of g at the points u."""

    def __init__(self, u: Array, values: Array, setting: Array) -> None:
        self.setting, self._u = setting, u
        scale, self._trend, noise = 2.0 ** setting[:3]
        self._lengths = 2.0 ** setting[3:]
        y = np.arcsinh(values / scale)
        self.spread = np.ptp(y) or 1.0

        K = self._k(u, u) + noise * np.eye(len(u))
        self._L = scipy.linalg.cholesky(K, lower=True)
        self._whitened = scipy.linalg.solve_triangular(self._L, y, lower=True)
        self._variance = max(np.mean(self._whitened**2), 1e-30)  # its most likely value
        log_determinant = len(u) * np.log(self._variance) + 2 * np.log(np.diag(self._L)).sum()
        # With dy/dg it is the likelihood of g, and not of y, so that scales can be compared.
        self.log_likelihood = -log_determinant / 2 - np.log(np.hypot(scale, values)).sum()

    def _k(self, u: Array, v: Array) -> Array:
        s = np.sqrt(5) * scipy.spatial.distance.cdist(u / self._lengths, v / self._lengths)
        return (1 + s + s**2 / 3) * np.exp(-s) + self._trend * (1 + u @ v.T)

    def _explained(self, u: Array) -> Array:
        """v = L⁻¹ k(known points, u), with a column for each point u."""
        k = self._k(u, self._u).T
        return scipy.linalg.solve_triangular(self._L, k, lower=True, check_finite=False)

    def predict(self, u: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation of y at each point."""
        v = self._explained(u)
        unexplained = 1 + self._trend * (1 + np.vecdot(u, u)) - np.vecdot(v.T, v.T)
        return self._whitened @ v, np.sqrt(self._variance * (unexplained + _LEAST_NOISE))

    def covariance(self, u: Array) -> Array:
        """The covariance of y among the points, up to a factor."""
        v = self._explained(u)
        return self._k(u, u) - v.T @ v + _LEAST_NOISE * np.eye(len(u))


def fit_process(u: Array, values: Array, last: GaussianProcess | None) -> GaussianProcess:
    """Climb from the last process's setting to a more probable one.

    The steps lie on a grid. A gradient search would stop where rounding led it, and a seed would
    then give different results on different processors.
    """
    first, lowest, highest, steps = (
        np.repeat(row, [1, 1, 1, u.shape[1]]) for row in (_FIRST, _LOWEST, _HIGHEST, _STEPS)
    )
    all_lengths = np.r_[0, 0, 0, steps[3:]]
    moves = np.vstack([all_lengths, np.diag(steps)])
    values = _relative(values)
    best = GaussianProcess(u, values, last.setting if last else first)
    for _ in range(_MOST_SWEEPS):
        before = best
        for move in [*moves, *-moves]:
            while np.any((ahead := np.clip(best.setting + move, lowest, highest)) != best.setting):
                trial = GaussianProcess(u, values, ahead)
                if _log_posterior(trial) < _log_posterior(best) + _LEAST_GAIN:
                    break
                best = trial
        if best is before:
            break
    return best


def _relative(values: Array) -> Array:
    """The values over a typical size. An infinite one counts as the largest that is finite."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return np.sign(values)
    return np.clip(values, -sizes.max(), sizes.max()) / np.quantile(sizes, 0.75, method="lower")


def _log_posterior(process: GaussianProcess) -> float:
    """A few points cannot fix a length for each axis, so the prior draws the lengths together."""
    log_lengths = process.setting[3:]
    z = (log_lengths - log_lengths.mean()) / _LENGTH_SPREAD
    return process.log_likelihood - z @ z / 2
