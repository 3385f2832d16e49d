"""Gaussian mixtures in standard space, and fitting one to samples of a failure region.

The fit is our own heuristic. Its numbers were tuned on the problems in the benchmarks, and lean
toward a density that is too wide: one that is too narrow gives weights of infinite variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy import vecdot
from scipy.special import logsumexp, softmax

from fiab._checks import Array

_EM_STEPS, _K_MEANS_STEPS = 30, 8
_MOST_CLUSTERS = 128
_MARGIN = 0.2  # by which an axis must stand out from the noise, and by which it is widened
_WIDENED_SHARE = 0.3  # of each fitted Gaussian's share, which goes to its widened copy
_ANCHOR_SHARE = 0.05  # kept for the design points, whatever the fit says


@dataclass(frozen=True)
class Gaussian:
    """A normal density with one variance, except along a few orthonormal axes (rows)."""

    mean: Array
    variance: float = 1.0
    axes: Array | None = None
    axis_variances: Array | float = 1.0

    def log_ratio(self, u: Array, radii2: Array) -> Array:
        """ln of this density over the standard normal one. `radii2` is |u|², for each row."""
        distances2 = radii2 - 2 * u @ self.mean + self.mean @ self.mean
        exponent = distances2 / self.variance + len(self.mean) * np.log(self.variance)
        if self.axes is not None:
            along = u @ self.axes.T - self.axes @ self.mean
            exponent += along**2 @ (1 / self.axis_variances - 1 / self.variance)
            exponent += np.log(self.axis_variances / self.variance).sum()
        return (radii2 - exponent) / 2

    def place(self, noise: Array) -> Array:
        """Turn standard normal samples into samples of this density."""
        points = self.mean + np.sqrt(self.variance) * noise
        if self.axes is not None:
            stretch = np.sqrt(self.axis_variances) - np.sqrt(self.variance)
            points += noise @ self.axes.T * stretch @ self.axes
        return points

    def widened(self) -> "Gaussian":
        """No narrower than the standard normal, so that the weights have a finite variance."""
        return replace(
            self, variance=max(self.variance, 1), axis_variances=np.maximum(self.axis_variances, 1)
        )


class Mixture:
    """Gaussians with shares that are scaled to sum to 1."""

    def __init__(self, parts: Sequence[Gaussian], shares: Array | None = None) -> None:
        self.parts = list(parts)
        shares = np.ones(len(parts)) if shares is None else shares
        self.shares = shares / np.sum(shares)

    def _log_ratios(self, u: Array) -> Array:
        radii2 = vecdot(u, u)
        return np.array([part.log_ratio(u, radii2) for part in self.parts])

    def weights(self, u: Array) -> Array:
        """The importance weights: the standard normal density over this one."""
        log_ratio = logsumexp(self._log_ratios(u), axis=0, b=self.shares[:, None])
        return np.exp(np.minimum(-log_ratio, 300))  # A weight's square must not overflow.

    def sample(self, n: int, generator: np.random.Generator) -> Array:
        # numpy's multinomial branches on a share of one half, where rounding differs by processor.
        ends = np.searchsorted(np.sort(generator.random(n)), np.cumsum(self.shares)[:-1])
        noise = np.split(generator.standard_normal((n, len(self.parts[0].mean))), ends)
        return np.concatenate([part.place(z) for part, z in zip(self.parts, noise, strict=True)])

    def reshared(self, u: Array, weights: Array) -> "Mixture":
        """The same parts, with the shares under which the weighted points are most likely.

        This is expectation–maximisation, of the shares alone.
        """
        densities, shares = softmax(self._log_ratios(u), axis=0), self.shares
        for _ in range(_EM_STEPS):
            shares = shares * (densities @ (weights / (shares @ densities + 1e-300)))
            shares /= shares.sum()
        return Mixture(self.parts, shares)


def effective_size(weights: Array) -> float:
    """(Σw)² / Σw²: the number of equal weights that would give the same variance."""
    if not weights.any():
        return 0.0
    relative = weights / weights.max()
    return relative.sum() ** 2 / (relative @ relative)


def _fit_gaussian(u: Array, weights: Array) -> Gaussian:
    """The points' mean and covariance, less what sampling noise alone would put in the latter.

    Each weight is the number of independent samples that its point is worth.
    """
    size, dimension = weights.sum(), u.shape[1]
    mean = weights @ u / size
    if size < 5:
        return Gaussian(mean)
    centred = (u - mean) * np.sqrt(weights / (size - 1))[:, None]
    eigenvalues, vectors = np.linalg.eigh(centred.T @ centred)
    noise, bulk = dimension / size, eigenvalues.mean()
    # Noise spreads equal eigenvalues over (1 ± √noise)², the law of Marchenko and Pastur.
    low = (1 - _MARGIN) * max(1 - np.sqrt(noise), 0) ** 2
    high = (1 + _MARGIN) * (1 + np.sqrt(noise)) ** 2
    for _ in range(3):  # The axes outside that range keep their variance. The rest share one.
        apart = (eigenvalues + 1e-9 < low * bulk) | (eigenvalues > high * bulk)
        bulk = bulk if apart.all() else eigenvalues[~apart].mean()
    variances = (1 + _MARGIN) * np.maximum(eigenvalues[apart], 0) + min(noise, 1) * bulk + 1e-8
    return Gaussian(mean, max(bulk, 1e-8), vectors.T[apart], variances)


def _nearest(u: Array, centres: Array) -> Array:
    return np.argmin(vecdot(centres, centres) - 2 * u @ centres.T, axis=1)


def _cluster_centres(u: Array, weights: Array, count: int, generator: np.random.Generator) -> Array:
    """Weighted k-means from k-means++ seeds; scipy's takes no weights."""
    seeds: list[Array] = []
    distances2 = np.ones(len(u))
    while len(seeds) < count and (odds := weights * distances2).any():
        seeds.append(u[generator.choice(len(u), p=odds / odds.sum())])
        latest = vecdot(u - seeds[-1], u - seeds[-1])
        distances2 = latest if len(seeds) == 1 else np.minimum(distances2, latest)
    centres = np.array(seeds)
    for _ in range(_K_MEANS_STEPS):
        members = (_nearest(u, centres) == np.arange(len(centres))[:, None]) * weights
        members = members[members.any(axis=1)]
        centres = members @ u / members.sum(axis=1, keepdims=True)
    return centres


def fit_mixture(
    u: Array, weights: Array, held_out: Array, anchors: Array, generator: np.random.Generator
) -> Mixture:
    """A mixture that covers the weighted points.

    The candidates are unit Gaussians on the `anchors`, and Gaussians fitted to 1, 2, 4, …
    clusters. Points held out of the fit decide their shares, so an overfitted one gets none.
    Each is then fitted again to all its points.
    """
    train, train_weights = u[~held_out], weights[~held_out]
    most = np.clip(train_weights.sum() / max(u.shape[1] / 2, 4), 1, _MOST_CLUSTERS)
    trained, final = [Gaussian(a) for a in anchors], [Gaussian(a) for a in anchors]
    for count in (2**power for power in range(int(np.log2(most)) + 1)):
        labels = _nearest(u, _cluster_centres(train, train_weights, count, generator))
        for label in np.unique(labels[~held_out]):
            inside = labels == label
            for parts, chosen in [(trained, inside & ~held_out), (final, inside)]:
                fitted = _fit_gaussian(u[chosen], weights[chosen])
                parts += [fitted, fitted.widened()]
    shares = Mixture(trained).reshared(u[held_out], weights[held_out]).shares
    narrow, wide = shares[len(anchors) :: 2], shares[len(anchors) + 1 :: 2]
    wide += _WIDENED_SHARE * narrow
    narrow *= 1 - _WIDENED_SHARE
    shares[: len(anchors)] += _ANCHOR_SHARE / max(len(anchors), 1)
    used = np.flatnonzero(shares > 1e-4)
    return Mixture([final[i] for i in used], shares[used])
