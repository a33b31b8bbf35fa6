"""Transformers that repair, scale and align matrices, and find outliers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from spdnn._messages import ONE_PART, explained, warn
from spdnn._native import InputError
from spdnn._sklearn import Metric, Transformer
from spdnn.datasets import to_tensor
from spdnn.functional import DEFAULT_METRIC, congruence


@dataclass(repr=False, eq=False)
class RepairRank(Transformer):
    """Makes rank-deficient matrices positive definite. The classifiers do so themselves."""

    _type = "repair_rank"
    tolerance: float | None = None


@dataclass(repr=False, eq=False)
class Rescale(Transformer):
    """Removes the data's unit."""

    _type = "rescale"
    factor: float | None = None


@dataclass(repr=False, eq=False)
class Whiten(Transformer):
    """Moves the training mean to the identity."""

    _type = "whiten"
    _takes_weights = _repairs_rank = True
    metric: Metric = DEFAULT_METRIC

    def inverse_transform(self, X: ArrayLike) -> NDArray[np.float64]:
        """The matrices that were whitened."""
        check_is_fitted(self)
        with explained(ONE_PART, "Whiten"):
            return self._unrepaired(congruence(to_tensor(X), self.state_["whitener"].inverse()))


@dataclass(repr=False, eq=False)
class Recenter(Transformer):
    """Whitens what it is given, or each group in it, by its own mean."""

    _type = "recenter"
    _repairs_rank = True
    metric: Metric = DEFAULT_METRIC
    by: str = "session"
    min_trials: int = 8
    causal: bool = False


@dataclass(repr=False, eq=False)
class Stretch(Transformer):
    """Gives what `Recenter` has centred, or each group in it, the same spread."""

    _type = "stretch"
    by: str = "session"
    dispersion: float | None = None


@dataclass(repr=False, eq=False)
class Rotate(Transformer):
    """Turns recentred groups so that their class means match those of the target group."""

    _type = "rotate"
    _needs_labels = True
    by: str = "session"
    target: str | int = ""

    def transform(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        """Trials of no named group count as the target's, which is not turned."""
        if all(groups.get(name) is None for name in ("subject", "session", "run")):
            warn(f"Rotate turns nothing without `{self.by}=`: the trials count as the target's")
        return super().transform(X, **groups)


@dataclass(repr=False, eq=False)
class Potato(Transformer):
    """The Riemannian potato, which finds outliers by their distance from the mean."""

    _type = "potato_score"
    _repairs_rank = True
    metric: Metric = DEFAULT_METRIC
    threshold: float = 3

    @property
    def covmean_(self) -> NDArray[np.float64]:
        """The mean of the clean trials."""
        return np.asarray((self.state_["reference"] * self.state_.get("unit", 1)).numpy())

    def fit(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> "Potato":
        """Fits the potato. With `y`, only label 1 counts, and 0 marks an artefact."""
        if y is not None and not np.isin(y, (0, 1)).all():
            raise InputError("Potato: y marks a clean trial with 1, and an artefact with 0")
        super().fit(X if y is None else np.asarray(X)[np.asarray(y) == 1], None, **groups)
        return self

    def partial_fit(self, X: Any, y: ArrayLike | None = None, *, alpha: float = 0.1) -> "Potato":
        """Moves the potato the share `alpha` towards X. With `y`, only label 1 counts."""
        clean = X if y is None else np.asarray(X)[np.asarray(y) == 1]
        with explained(ONE_PART, "Potato"):
            if len(clean) > 0:
                self.state_ = self._step().adapt(self._input(clean), self.state_, alpha)
        return self

    def transform(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        """Each trial's z-score."""
        return super().transform(X, **groups)[:, 0]

    def predict(self, X: Any) -> NDArray[np.int_]:
        """1 for a clean trial, and 0 for an outlier."""
        return (self.transform(X) < self.threshold).astype(int)
