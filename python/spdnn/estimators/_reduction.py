"""Transformers that make matrices smaller, or turn them into vectors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from spdnn._messages import ONE_PART, explained
from spdnn._sklearn import Metric, Transformer
from spdnn.datasets import to_tensor
from spdnn.functional import DEFAULT_METRIC


@dataclass(repr=False, eq=False)
class KMeans(Transformer):
    """k-means under a metric. `transform` gives the distances to the centres."""

    _type = "kmeans"
    _repairs_rank = True
    clusters: int = 2
    metric: Metric = DEFAULT_METRIC
    starts: int = 10
    seed: int = 0

    @property
    def covmeans_(self) -> NDArray[np.float64]:
        """The centres."""
        return np.asarray((self.state_["centers"] * self.state_.get("unit", 1)).numpy())

    def fit(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> "KMeans":
        """Finds the centres, and sets `labels_` to the cluster of each trial."""
        super().fit(X, y, **groups)
        self.labels_ = self.predict(X)
        return self

    def predict(self, X: Any) -> NDArray[np.intp]:
        """The nearest centre."""
        return np.asarray(self.transform(X).argmin(1))

    def fit_predict(self, X: Any, y: ArrayLike | None = None) -> NDArray[np.intp]:
        """Finds the centres, and gives each trial's cluster."""
        return self.fit(X).labels_


class _SpatialFilter(Transformer):
    _needs_labels = _takes_weights = _repairs_rank = True

    @property
    def filters_(self) -> NDArray[np.float64]:
        """One filter in each row, the best first."""
        gains = (self._repair or {}).get("gains", torch.ones(1))
        return np.asarray((self.state_["filters"].mT * gains.unsqueeze(-2)).numpy())


@dataclass(repr=False, eq=False)
class Csp(_SpatialFilter):
    """Common spatial patterns, of covariance matrices."""

    _type = "csp"
    filters: int = 4
    metric: Metric = "euclidean"
    log: bool = True
    tikhonov: float = 0


@dataclass(repr=False, eq=False)
class Spoc(_SpatialFilter):
    """The spatial filters whose variance covaries most with a number y."""

    _type = "spoc"
    filters: int = 4
    log: bool = True


@dataclass(repr=False, eq=False)
class SelectChannels(Transformer):
    """Keeps the channels that best separate the classes, by backward elimination."""

    _type = "select_channels"
    _needs_labels = True
    channels: int = 10
    criterion: str = "crit1"
    refit_means: bool = False
    sigma: float | None = None
    c: float | tuple[float, ...] = (0.1, 1, 10, 100, 1000, 10000)
    folds: int = 5
    neighbors: int = 5
    agreement_weight: float = 1
    seed: int = 0


@dataclass(repr=False, eq=False)
class Musume(Transformer):
    """Projects onto the best of several learned subspaces."""

    _type = "musume"
    _needs_labels = _repairs_rank = True
    size: int = 8
    subspaces: int = 4
    neighbors: int = 20
    validation_fraction: float = 0.2
    combine: bool = False
    diversity: float = 0
    center: str = "mean"
    max_iterations: int = 50
    tolerance: float = 1e-3
    seed: int = 0
    balance: bool = False
    refit: bool = False


@dataclass(repr=False, eq=False)
class TangentSpace(Transformer):
    """Turns matrices into tangent vectors at the training mean, for any other classifier.

    If the metric depends on the data's unit, that unit is removed first.
    """

    _type = "tangent_space"
    _takes_weights = _repairs_rank = True
    metric: Metric = DEFAULT_METRIC
    tsupdate: bool = False
    _unit = 1.0  # For pickles of earlier releases.

    def fit(
        self,
        X: Any,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        **groups: Any,
    ) -> "TangentSpace":
        """Sets `reference_` to the mean of the training matrices."""
        super().fit(X, sample_weight=sample_weight, **groups)
        self._unit = float(self.state_.get("unit", 1))
        self.reference_ = self.state_["reference"] * self._unit
        return self

    def _state(self) -> dict[str, torch.Tensor]:
        check_is_fitted(self)
        unit = torch.tensor(self._unit, dtype=torch.float64)
        return {"reference": to_tensor(self.reference_) / unit, "unit": unit}

    def _trials(self, X: Any, y: ArrayLike | None = None, **about: Any) -> Any:
        return super()._trials(X, y, **{"kind": "matrices"} | about)

    def _apply(self, trials: Any) -> Any:
        state = self._state()
        if self.tsupdate:
            own = self._step().fit(trials, 0)
            state["reference"] = own["reference"] * own.get("unit", 1) / self._unit
        return self._step().transform(trials, state, [])

    def inverse_transform(self, X: ArrayLike) -> NDArray[np.float64]:
        """The matrices of tangent vectors at the training mean."""
        with explained(ONE_PART, "TangentSpace"):
            return self._unrepaired(self._step().invert(to_tensor(X), self._state()))
