"""Differentiable operators on float32 or float64 tensors of matrices, with any leading dimensions.

A set is N × [bands ×] n × n. A `metric` has its name in a config, or pyRiemann's.
"""

import math
from typing import Any, cast

import torch
from torch import Tensor

from spdnn._messages import explained
from spdnn._native import core, metric_name

DEFAULT_METRIC = "affine_invariant"


def _metric(name: str) -> Any:
    return core.metric_named(metric_name(name))


def eigh(x: Tensor) -> tuple[Tensor, Tensor]:
    """Ascending eigenvalues, and eigenvectors in columns, of (X + Xᵀ)/2."""
    return cast(tuple[Tensor, Tensor], core.eigh(x))


def eigenvalues(x: Tensor) -> Tensor:
    """Ascending. Their gradient is finite also where they repeat."""
    return cast(Tensor, core.eigenvalues(x))


def logm(x: Tensor, floor: float = -math.inf) -> Tensor:
    """log max(X, floor)"""
    return cast(Tensor, core.logm(x, floor))


def expm(x: Tensor) -> Tensor:
    """The exponential of a symmetric matrix."""
    return cast(Tensor, core.expm(x))


def sqrtm(x: Tensor) -> Tensor:
    """X^½"""
    return cast(Tensor, core.sqrtm(x))


def invsqrtm(x: Tensor) -> Tensor:
    """X^−½"""
    return cast(Tensor, core.invsqrtm(x))


def powm(x: Tensor, exponent: float | Tensor) -> Tensor:
    """Xᵖ. A tensor p gets a gradient too."""
    return cast(Tensor, core.powm(x, exponent))


def rectify(x: Tensor, floor: float) -> Tensor:
    """Raises the eigenvalues below `floor` to it."""
    return cast(Tensor, core.rectify(x, floor))


def congruence(x: Tensor, w: Tensor) -> Tensor:
    """Wᵀ X W"""
    return cast(Tensor, core.congruence(x, w))


def vectorize(x: Tensor) -> Tensor:
    """The upper triangle by rows, off-diagonal entries times √2."""
    return cast(Tensor, core.vectorize(x))


def unvectorize(vectors: Tensor) -> Tensor:
    """The inverse of `vectorize`."""
    return cast(Tensor, core.unvectorize(vectors))


def distance(a: Tensor, b: Tensor, metric: str = DEFAULT_METRIC) -> Tensor:
    """Matrix by matrix; leading dimensions broadcast."""
    return cast(Tensor, _metric(metric).distance(a, b))


def cross_distances(rows: Tensor, columns: Tensor, metric: str = DEFAULT_METRIC) -> Tensor:
    """N × M, between two sets."""
    return cast(Tensor, _metric(metric).cross_distances(rows, columns))


def pairwise_distances(x: Tensor, metric: str = DEFAULT_METRIC) -> Tensor:
    """N × N, within a set."""
    return cast(Tensor, _metric(metric).pairwise_distances(x))


def mean(x: Tensor, weights: Tensor | None = None, metric: str = DEFAULT_METRIC) -> Tensor:
    """The minimiser of Σ wₖ d²(·, Xₖ)."""
    with explained():
        return cast(Tensor, _metric(metric).mean(x, weights))


def median(x: Tensor, weights: Tensor | None = None, metric: str = DEFAULT_METRIC) -> Tensor:
    """The minimiser of Σ wₖ d(·, Xₖ)."""
    with explained():
        return cast(Tensor, _metric(metric).median(x, weights))


def log_map(x: Tensor, base: Tensor, metric: str = DEFAULT_METRIC) -> Tensor:
    """The tangent vector from `base` to `x`, whose Frobenius norm is their distance."""
    return cast(Tensor, _metric(metric).log_map(x, base))


def exp_map(tangent: Tensor, base: Tensor, metric: str = DEFAULT_METRIC) -> Tensor:
    """The inverse of `log_map`."""
    return cast(Tensor, _metric(metric).exp_map(tangent, base))


def transport(tangent: Tensor, start: Tensor, end: Tensor, metric: str = DEFAULT_METRIC) -> Tensor:
    """Parallel transport along the geodesic."""
    return cast(Tensor, _metric(metric).transport(tangent, start, end))


def geodesic(a: Tensor, b: Tensor, t: float | Tensor, metric: str = DEFAULT_METRIC) -> Tensor:
    """The point a fraction `t` of the way from `a` to `b`.

    `t` is one number, or has one for each matrix or trial.
    """
    return cast(
        Tensor, _metric(metric).geodesic(a, b, torch.as_tensor(t, dtype=a.dtype, device=a.device))
    )
