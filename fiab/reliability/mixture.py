"""Gaussian mixtures in standard space, and fitting one to samples of a failure region."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from fiab._checks import Array
from fiab.reliability.search import dot


@dataclass(frozen=True)
class Gaussian:
    """A normal density with one variance, except along a few orthonormal axes (rows)."""

    mean: Array
    variance: float = 1.0
    axes: Array | None = None
    axis_variances: Array | float = 1.0

    def log_ratio(self, u: Array, radii2: Array) -> Array:
        """ln of this density over the standard normal one."""
        distances2 = radii2 - 2 * u @ self.mean + self.mean @ self.mean
        exponent = distances2 / self.variance + len(self.mean) * np.log(self.variance)
        if self.axes is not None:
            along = u @ self.axes.T - self.axes @ self.mean
            exponent += along**2 @ (1 / self.axis_variances - 1 / self.variance)
            exponent += np.log(self.axis_variances / self.variance).sum()
        return (radii2 - exponent) / 2

    def place(self, noise: Array) -> Array:
        points = self.mean + np.sqrt(self.variance) * noise
        if self.axes is not None:
            stretch = np.sqrt(self.axis_variances) - np.sqrt(self.variance)
            points += noise @ self.axes.T * stretch @ self.axes
        return points

    def widened(self) -> "Gaussian":
        """No narrower than the standard normal, so that importance weights have a variance."""
        return replace(
            self, variance=max(self.variance, 1), axis_variances=np.maximum(self.axis_variances, 1)
        )


class Mixture:
    """Gaussians with shares that are scaled to sum to 1."""

    def __init__(self, parts: Sequence[Gaussian], shares: Array | None = None) -> None:
        self.parts = list(parts)
        shares = np.ones(len(parts)) if shares is None else shares
        self.shares = shares / np.sum(shares)

    @classmethod
    def blend(cls, *weighted: tuple[float, "Mixture"]) -> "Mixture":
        parts = [part for _, mixture in weighted for part in mixture.parts]
        return cls(parts, np.concatenate([share * mixture.shares for share, mixture in weighted]))

    def _log_ratios(self, u: Array) -> Array:
        radii2 = dot(u, u)
        return np.array([part.log_ratio(u, radii2) for part in self.parts])

    def weights(self, u: Array) -> Array:
        """The importance weights: the standard normal density over this one."""
        log_ratio = logsumexp(self._log_ratios(u), axis=0, b=self.shares[:, None])
        return np.exp(np.minimum(-log_ratio, 300))

    def sample(self, n: int, generator: np.random.Generator) -> Array:
        # numpy's multinomial branches on a share of one half, where rounding differs by processor.
        ends = np.searchsorted(np.sort(generator.random(n)), np.cumsum(self.shares)[:-1])
        noise = np.split(generator.standard_normal((n, len(self.parts[0].mean))), ends)
        return np.concatenate([part.place(z) for part, z in zip(self.parts, noise, strict=True)])

    def reshared(self, u: Array, weights: Array) -> "Mixture":
        """The same parts, with the shares under which the weighted points are most likely."""
        densities, shares = softmax(self._log_ratios(u), axis=0), self.shares
        for _ in range(30):
            shares = shares * (densities @ (weights / (shares @ densities + 1e-300)))
            shares /= shares.sum()
        return Mixture(self.parts, shares)


def effective_size(weights: Array) -> float:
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
    edges = np.array([max(1 - np.sqrt(noise), 0), 1 + np.sqrt(noise)]) ** 2 * [0.8, 1.2]
    for _ in range(3):
        apart = (eigenvalues + 1e-9 < edges[0] * bulk) | (eigenvalues > edges[1] * bulk)
        bulk = bulk if apart.all() else eigenvalues[~apart].mean()
    variances = 1.2 * np.maximum(eigenvalues[apart], 0) + min(noise, 1) * bulk + 1e-8
    return Gaussian(mean, max(bulk, 1e-8), vectors.T[apart], variances)


def _nearest(u: Array, centres: Array) -> Array:
    return np.argmin(dot(centres, centres) - 2 * u @ centres.T, axis=1)


def _cluster_centres(u: Array, weights: Array, count: int, generator: np.random.Generator) -> Array:
    """Weighted k-means from k-means++ seeds; scipy's takes no weights."""
    seeds: list[Array] = []
    distances2 = np.ones(len(u))
    while len(seeds) < count and (odds := weights * distances2).any():
        seeds.append(u[generator.choice(len(u), p=odds / odds.sum())])
        latest = dot(u - seeds[-1], u - seeds[-1])
        distances2 = latest if len(seeds) == 1 else np.minimum(distances2, latest)
    centres = np.array(seeds)
    for _ in range(8):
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
    """
    train, train_weights = u[~held_out], weights[~held_out]
    most = np.clip(train_weights.sum() / max(u.shape[1] / 2, 4), 1, 128)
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
    wide += 0.3 * narrow
    narrow *= 0.7
    shares[: len(anchors)] += 0.05 / max(len(anchors), 1)
    used = np.flatnonzero(shares > 1e-4)
    return Mixture([final[i] for i in used], shares[used])
