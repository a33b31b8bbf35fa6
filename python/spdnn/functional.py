"""Differentiable operators on float32 or float64 tensors of matrices, with any leading dimensions.

NumPy's arrays work too, and give arrays. Under autocast, everything runs in float32 or better.
A set is N × [bands ×] n × n. A `metric` has its name in a config, or pyRiemann's.
"""

import math
from typing import Any, cast

import torch

from spdnn._arrays import Array, for_any_array
from spdnn._messages import explained
from spdnn._native import core, metric_name

DEFAULT_METRIC = "affine_invariant"


def _metric(name: str) -> Any:
    return core.metric_named(metric_name(name))


@for_any_array
def eigh(x: Array) -> tuple[Array, Array]:
    """Ascending eigenvalues, and eigenvectors in columns, of (X + Xᵀ)/2."""
    return cast(tuple[Array, Array], core.eigh(x))


@for_any_array
def eigenvalues(x: Array) -> Array:
    """The eigenvalues in ascending order. Their gradient is finite also where they repeat."""
    return cast(Array, core.eigenvalues(x))


@for_any_array
def logm(x: Array, floor: float = -math.inf) -> Array:
    """The matrix logarithm, after raising the eigenvalues below `floor` to it."""
    return cast(Array, core.logm(x, floor))


@for_any_array
def expm(x: Array) -> Array:
    """The exponential of a symmetric matrix."""
    return cast(Array, core.expm(x))


@for_any_array
def sqrtm(x: Array) -> Array:
    """The matrix square root."""
    return cast(Array, core.sqrtm(x))


@for_any_array
def invsqrtm(x: Array) -> Array:
    """The inverse of the matrix square root."""
    return cast(Array, core.invsqrtm(x))


@for_any_array
def powm(x: Array, exponent: float | Array) -> Array:
    """The matrix power. If `exponent` is a tensor, it gets a gradient too."""
    return cast(Array, core.powm(x, exponent))


@for_any_array
def rectify(x: Array, floor: float) -> Array:
    """Raises the eigenvalues below `floor` to it."""
    return cast(Array, core.rectify(x, floor))


@for_any_array
def congruence(x: Array, w: Array) -> Array:
    """The product Wᵀ X W, which applies the columns of W as spatial filters."""
    return cast(Array, core.congruence(x, w))


@for_any_array
def vectorize(x: Array) -> Array:
    """The upper triangle as a vector, row by row, with the off-diagonal entries times √2."""
    return cast(Array, core.vectorize(x))


@for_any_array
def unvectorize(vectors: Array) -> Array:
    """The inverse of `vectorize`."""
    return cast(Array, core.unvectorize(vectors))


@for_any_array
def distance(a: Array, b: Array, metric: str = DEFAULT_METRIC) -> Array:
    """The distance from each matrix of `a` to its partner in `b`. Leading dimensions broadcast."""
    return cast(Array, _metric(metric).distance(a, b))


@for_any_array
def cross_distances(rows: Array, columns: Array, metric: str = DEFAULT_METRIC) -> Array:
    """The N × M distances between a set of N matrices and a set of M."""
    return cast(Array, _metric(metric).cross_distances(rows, columns))


@for_any_array
def pairwise_distances(x: Array, metric: str = DEFAULT_METRIC) -> Array:
    """The N × N distances within a set of N matrices."""
    return cast(Array, _metric(metric).pairwise_distances(x))


@for_any_array
def mean(x: Array, weights: Array | None = None, metric: str = DEFAULT_METRIC) -> Array:
    """The mean of a set: the matrix with the least weighted sum of squared distances to it."""
    with explained():
        return cast(Array, _metric(metric).mean(x, weights))


@for_any_array
def median(x: Array, weights: Array | None = None, metric: str = DEFAULT_METRIC) -> Array:
    """The median of a set: the matrix with the least weighted sum of distances to it."""
    with explained():
        return cast(Array, _metric(metric).median(x, weights))


@for_any_array
def log_map(x: Array, base: Array, metric: str = DEFAULT_METRIC) -> Array:
    """The tangent vector from `base` to `x`, whose Frobenius norm is their distance."""
    return cast(Array, _metric(metric).log_map(x, base))


@for_any_array
def exp_map(tangent: Array, base: Array, metric: str = DEFAULT_METRIC) -> Array:
    """The inverse of `log_map`."""
    return cast(Array, _metric(metric).exp_map(tangent, base))


@for_any_array
def transport(tangent: Array, start: Array, end: Array, metric: str = DEFAULT_METRIC) -> Array:
    """Carries a tangent vector from `start` to `end`, by parallel transport along the geodesic."""
    return cast(Array, _metric(metric).transport(tangent, start, end))


@for_any_array
def geodesic(a: Array, b: Array, t: float | Array, metric: str = DEFAULT_METRIC) -> Array:
    """The point a fraction `t` of the way from `a` to `b`.

    `t` is one number, or has one for each matrix or trial.
    """
    first: Any = a  # A tensor by now.
    shares = torch.as_tensor(t, dtype=first.dtype, device=first.device)
    return cast(Array, _metric(metric).geodesic(a, b, shares))
