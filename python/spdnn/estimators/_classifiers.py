"""Classifiers and regressors."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spdnn._messages import ARRAYS, explained
from spdnn._native import ConfigLike, config_of
from spdnn._sklearn import Classifier, Metric, Regressor
from spdnn.functional import DEFAULT_METRIC


@dataclass(repr=False, eq=False)
class Mdm(Classifier):
    """Minimum distance to the class means or medians."""

    _type = "mdm"
    metric: Metric = DEFAULT_METRIC
    center: str = "mean"

    @property
    def covmeans_(self) -> NDArray[np.float64]:
        """The centre of each of `classes_`."""
        order = self._order()
        return np.asarray(self.model_._pipeline.state()["classifier/centers"].numpy()[order])

    def transform(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        """Each trial's distance to each centre."""
        order = self._order()
        with self._explained():
            distances = self.model_._pipeline.class_distances(self.model_._prepared(X, groups))
        return np.asarray(distances.numpy()[:, order])

    def fit_transform(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> NDArray[Any]:
        """Fits the classifier, and gives each training trial's distance to each centre."""
        self.fit(X, y, **groups)
        groups.pop("sample_weight", None)
        return self.transform(X, **groups)


@dataclass(repr=False, eq=False)
class FgMdm(Mdm):
    """Minimum distance to the class means, along the directions that separate the classes."""

    _type = "fgmdm"
    tsupdate: bool = False


@dataclass(repr=False, eq=False)
class TangentLogistic(Classifier):
    """Logistic regression in the tangent space at the training mean."""

    _type = "tangent_logistic"
    metric: Metric = DEFAULT_METRIC
    c: float = 1
    balanced: bool = False
    tsupdate: bool = False


@dataclass(repr=False, eq=False)
class TangentLda(Classifier):
    """Linear discriminant analysis with shrinkage, in the tangent space at the training mean."""

    _type = "lda"
    shrinkage: float | None = None
    balanced: bool = False
    metric: Metric = DEFAULT_METRIC


@dataclass(repr=False, eq=False)
class TangentElasticNet(Classifier):
    """Logistic regression with L1 and L2 penalties, in the tangent space at the training mean."""

    _type = "elastic_net"
    c: float = 1
    l1_ratio: float = 0.5
    balanced: bool = False
    metric: Metric = DEFAULT_METRIC


@dataclass(repr=False, eq=False)
class TangentSvm(Classifier):
    """A linear support vector machine in the tangent space at the training mean."""

    _type = "linear_svm"
    c: float | tuple[float, ...] = (1,)
    folds: int = 5
    metric: Metric = DEFAULT_METRIC


@dataclass(repr=False, eq=False)
class TangentRidge(Regressor):
    """Ridge regression in the tangent space at the training mean."""

    _type = "ridge"
    alpha: float | tuple[float, ...] = (1,)
    metric: Metric = DEFAULT_METRIC


@dataclass(repr=False, eq=False)
class Knn(Classifier):
    """The vote of the nearest training trials."""

    _type = "knn"
    neighbors: int = 5
    metric: Metric = DEFAULT_METRIC
    weighted: bool = False


@dataclass(repr=False, eq=False)
class Svm(Classifier):
    """A support vector machine on a Gaussian kernel of the distance."""

    _type = "svm"
    metric: Metric = DEFAULT_METRIC
    sigma: float | None = None
    c: float | tuple[float, ...] = (0.1, 1, 10, 100, 1000, 10000)
    folds: int = 5


@dataclass(repr=False, eq=False)
class SmallestZScore(Classifier):
    """The class whose Riemannian potato gives the smallest z-score."""

    _type = "smallest_zscore"
    metric: Metric = DEFAULT_METRIC


@dataclass(repr=False, eq=False)
class _FromConfig:
    """The parameters of an estimator that a config describes."""

    config: ConfigLike
    set: Mapping[str, Any] | None = None
    sfreq: float | None = None
    channels: Sequence[str] = ()

    def _config(self) -> Any:
        return config_of(self.config, {**getattr(self, "_task", {}), **(self.set or {})})

    def _about(self) -> dict[str, Any]:
        return {"sfreq": self.sfreq, "channels": self.channels}

    def _explained(self) -> AbstractContextManager[None]:
        return explained(ARRAYS)


class ConfigClassifier(_FromConfig, Classifier):
    """The steps and the model of a config file or dictionary, fitted on all of X.

    `set` changes keys, as `--set` does. `sfreq` and `channels` are for steps that need them.
    """


class ConfigRegressor(_FromConfig, Regressor):
    """The steps and the model of a config that predicts a number, as in `ConfigClassifier`."""
