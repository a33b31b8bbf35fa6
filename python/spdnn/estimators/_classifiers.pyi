# Written by scripts/write_stubs.py.
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spdnn._native import ConfigLike
from spdnn._sklearn import Classifier, Metric, Regressor
from spdnn.functional import DEFAULT_METRIC

@dataclass(repr=False, eq=False)
class Mdm(Classifier):
    """Minimum distance to the class means or medians.

    Args:
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        center: Centre that stands for each class: mean, median. The default is 'mean'.
    """

    metric: Metric = DEFAULT_METRIC
    center: str = "mean"

    def __init__(
        self, metric: str | Mapping[str, str] = "affine_invariant", center: str = "mean"
    ) -> None: ...
    @property
    def covmeans_(self) -> NDArray[np.float64]:
        """The centre of each of `classes_`."""

    def transform(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        """Each trial's distance to each centre."""

    def fit_transform(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> NDArray[Any]:
        """Fits the classifier, and gives each training trial's distance to each centre."""

@dataclass(repr=False, eq=False)
class FgMdm(Mdm):
    """Minimum distance to the class means, along the directions that separate the classes.

    Args:
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, euclidean. The default is
            'affine_invariant'.
        center: Centre that stands for each class: mean, median. The default is 'mean'.
        tsupdate: Take the mean of the trials that it is given as the reference. The default is
            False.
    """

    tsupdate: bool = False

    def __init__(
        self,
        metric: str | Mapping[str, str] = "affine_invariant",
        center: str = "mean",
        tsupdate: bool = False,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class TangentLogistic(Classifier):
    """Logistic regression in the tangent space at the training mean.

    Args:
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, euclidean. The default is
            'affine_invariant'.
        c: Inverse strength of the L2 penalty, so that smaller values regularise more. The
            default is 1.
        balanced: Give every class the same total weight, however many trials it has. The
            default is False.
        tsupdate: Take the mean of the trials that it is given as the reference. The default is
            False.
    """

    metric: Metric = DEFAULT_METRIC
    c: float = 1
    balanced: bool = False
    tsupdate: bool = False

    def __init__(
        self,
        metric: str | Mapping[str, str] = "affine_invariant",
        c: float = 1,
        balanced: bool = False,
        tsupdate: bool = False,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class TangentLda(Classifier):
    """Linear discriminant analysis with shrinkage, in the tangent space at the training mean.

    Args:
        shrinkage: Share of a scaled identity that is blended into the features' covariance;
            auto is Ledoit and Wolf's rule.
        balanced: Take the classes to be equally likely. The default is False.
        metric: The geometry of the tangent space. The default is 'affine_invariant'.
    """

    shrinkage: float | None = None
    balanced: bool = False
    metric: Metric = DEFAULT_METRIC

    def __init__(
        self,
        shrinkage: float | None = None,
        balanced: bool = False,
        metric: str | Mapping[str, str] = "affine_invariant",
    ) -> None: ...

@dataclass(repr=False, eq=False)
class TangentElasticNet(Classifier):
    """Logistic regression with L1 and L2 penalties, in the tangent space at the training mean.

    Args:
        c: Inverse strength of the penalty, so that smaller values regularise more. The default
            is 1.
        l1_ratio: Share of the L1 penalty, which sets weights to zero; the rest is L2. The
            default is 0.5.
        balanced: Give every class the same total weight, however many trials it has. The
            default is False.
        metric: The geometry of the tangent space. The default is 'affine_invariant'.
    """

    c: float = 1
    l1_ratio: float = 0.5
    balanced: bool = False
    metric: Metric = DEFAULT_METRIC

    def __init__(
        self,
        c: float = 1,
        l1_ratio: float = 0.5,
        balanced: bool = False,
        metric: str | Mapping[str, str] = "affine_invariant",
    ) -> None: ...

@dataclass(repr=False, eq=False)
class TangentSvm(Classifier):
    """A linear support vector machine in the tangent space at the training mean.

    Args:
        c: Values of the SVM's penalty on errors, C, among which cross-validation chooses. The
            default is (1,).
        folds: Number of folds of the cross-validation that chooses C. The default is 5.
        metric: The geometry of the tangent space. The default is 'affine_invariant'.
    """

    c: float | tuple[float, ...] = (1,)
    folds: int = 5
    metric: Metric = DEFAULT_METRIC

    def __init__(
        self,
        c: float | tuple[float, ...] = (1,),
        folds: int = 5,
        metric: str | Mapping[str, str] = "affine_invariant",
    ) -> None: ...

@dataclass(repr=False, eq=False)
class TangentRidge(Regressor):
    """Ridge regression in the tangent space at the training mean.

    Args:
        alpha: Strength of the L2 penalty; among several, the leave-one-out error chooses. The
            default is (1,).
        metric: The geometry of the tangent space. The default is 'affine_invariant'.
    """

    alpha: float | tuple[float, ...] = (1,)
    metric: Metric = DEFAULT_METRIC

    def __init__(
        self,
        alpha: float | tuple[float, ...] = (1,),
        metric: str | Mapping[str, str] = "affine_invariant",
    ) -> None: ...

@dataclass(repr=False, eq=False)
class Knn(Classifier):
    """The vote of the nearest training trials.

    Args:
        neighbors: Number of nearest training trials that vote. The default is 5.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        weighted: Weight each vote by 1 / distance. The default is False.
    """

    neighbors: int = 5
    metric: Metric = DEFAULT_METRIC
    weighted: bool = False

    def __init__(
        self,
        neighbors: int = 5,
        metric: str | Mapping[str, str] = "affine_invariant",
        weighted: bool = False,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class Svm(Classifier):
    """A support vector machine on a Gaussian kernel of the distance.

    Args:
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        sigma: Width of the SVM's Gaussian kernel; by default the median distance between
            trials.
        c: Values of the SVM's penalty on errors, C, among which cross-validation chooses. The
            default is (0.1, 1, 10, 100, 1000, 10000).
        folds: Number of folds of the cross-validation that chooses C. The default is 5.
    """

    metric: Metric = DEFAULT_METRIC
    sigma: float | None = None
    c: float | tuple[float, ...] = (0.1, 1, 10, 100, 1000, 10000)
    folds: int = 5

    def __init__(
        self,
        metric: str | Mapping[str, str] = "affine_invariant",
        sigma: float | None = None,
        c: float | tuple[float, ...] = (0.1, 1, 10, 100, 1000, 10000),
        folds: int = 5,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class SmallestZScore(Classifier):
    """The class whose Riemannian potato gives the smallest z-score.

    Args:
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
    """

    metric: Metric = DEFAULT_METRIC

    def __init__(self, metric: str | Mapping[str, str] = "affine_invariant") -> None: ...

@dataclass(repr=False, eq=False)
class _FromConfig:
    """The parameters of an estimator that a config describes."""

    config: ConfigLike
    set: Mapping[str, Any] | None = None
    sfreq: float | None = None
    channels: Sequence[str] = ()

class ConfigClassifier(_FromConfig, Classifier):
    """The steps and the model of a config file or dictionary, fitted on all of X.

    `set` changes keys, as `--set` does. `sfreq` and `channels` are for steps that need them.
    """

class ConfigRegressor(_FromConfig, Regressor):
    """The steps and the model of a config that predicts a number, as in `ConfigClassifier`."""
