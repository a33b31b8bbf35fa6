# Written by scripts/write_stubs.py.
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin

from spdnn._native import ConfigLike
from spdnn._sklearn import Classifier, SignalTransformer, Transformer
from spdnn.functional import DEFAULT_METRIC

@dataclass(repr=False, eq=False)
class Mdm(Classifier):
    """Minimum distance to the class means or medians.

    Args:
        metric: Geometry: affine_invariant, log_euclidean, log_cholesky, bures_wasserstein,
            stein, euclidean. The default is 'affine_invariant'.
        center: Centre of a class: mean, median. The default is 'mean'.
    """

    metric: str = DEFAULT_METRIC
    center: str = "mean"

    def __init__(self, metric: str = "affine_invariant", center: str = "mean") -> None: ...

class FgMdm(Mdm):
    """MDM after Fisher geodesic filtering.

    Args:
        metric: Geometry: affine_invariant, log_euclidean, log_cholesky, bures_wasserstein,
            euclidean. The default is 'affine_invariant'.
        center: Centre of a class: mean, median. The default is 'mean'.
    """

    def __init__(self, metric: str = "affine_invariant", center: str = "mean") -> None: ...

@dataclass(repr=False, eq=False)
class TangentLogistic(Classifier):
    """Logistic regression in the tangent space at the training mean.

    Args:
        metric: Geometry: affine_invariant, log_euclidean, log_cholesky, bures_wasserstein,
            euclidean. The default is 'affine_invariant'.
        c: Inverse strength of the L2 penalty. The default is 1.
        balanced: Weight the classes equally. The default is False.
    """

    metric: str = DEFAULT_METRIC
    c: float = 1
    balanced: bool = False

    def __init__(
        self, metric: str = "affine_invariant", c: float = 1, balanced: bool = False
    ) -> None: ...

@dataclass(repr=False, eq=False)
class Knn(Classifier):
    """The vote of the nearest training trials.

    Args:
        neighbors: How many vote. The default is 5.
        metric: Geometry: affine_invariant, log_euclidean, log_cholesky, bures_wasserstein,
            stein, euclidean. The default is 'affine_invariant'.
        weighted: Weight each vote by 1 / distance. The default is False.
    """

    neighbors: int = 5
    metric: str = DEFAULT_METRIC
    weighted: bool = False

    def __init__(
        self, neighbors: int = 5, metric: str = "affine_invariant", weighted: bool = False
    ) -> None: ...

@dataclass(repr=False, eq=False)
class Svm(Classifier):
    """A support vector machine on a Gaussian kernel of the distance.

    Args:
        metric: Geometry: affine_invariant, log_euclidean, log_cholesky, bures_wasserstein,
            stein, euclidean. The default is 'affine_invariant'.
        sigma: Width of the kernel; by default the median distance.
        c: Values of C, among which cross-validation chooses. The default is (0.1, 1, 10, 100,
            1000, 10000).
        folds: Folds of that cross-validation. The default is 5.
    """

    metric: str = DEFAULT_METRIC
    sigma: float | None = None
    c: float | tuple[float, ...] = (0.1, 1, 10, 100, 1000, 10000)
    folds: int = 5

    def __init__(
        self,
        metric: str = "affine_invariant",
        sigma: float | None = None,
        c: float | tuple[float, ...] = (0.1, 1, 10, 100, 1000, 10000),
        folds: int = 5,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class SmallestZScore(Classifier):
    """The class whose Riemannian potato gives the smallest z-score.

    Args:
        metric: Geometry: affine_invariant, log_euclidean, log_cholesky, bures_wasserstein,
            stein, euclidean. The default is 'affine_invariant'.
    """

    metric: str = DEFAULT_METRIC

    def __init__(self, metric: str = "affine_invariant") -> None: ...

@dataclass(repr=False, eq=False)
class ConfigClassifier(Classifier):
    """The steps and the model of a config file or dictionary, fitted on all of X.

    `set` changes keys, as `--set` does. `sfreq` and `channels` are for steps that need them.
    """

    config: ConfigLike
    set: Mapping[str, Any] | None = None
    sfreq: float | None = None
    channels: Sequence[str] = ()

@dataclass(repr=False, eq=False)
class Covariance(SignalTransformer):
    """Signals to matrices: "sample", "ledoit_wolf", "oas" or "tyler".

    Args:
        estimator: Estimator: sample, ledoit_wolf, oas, tyler. The default is 'sample'.
        center: Remove each channel's mean first. The default is True.
    """

    estimator: str = "sample"
    center: bool = True

    def __init__(self, estimator: str = "sample", center: bool = True) -> None: ...

@dataclass(repr=False, eq=False)
class EmCovariance(SignalTransformer):
    """Covariances of signals in which NaN marks a missing sample.

    Args:
        degrees_of_freedom: Of a Student-t model; auto is Gaussian.
        center: Remove each channel's observed mean first. The default is True.
        tolerance: Relative change at which to stop. The default is 1e-06.
        max_iterations: Iteration limit. The default is 500.
    """

    degrees_of_freedom: float | None = None
    center: bool = True
    tolerance: float = 1e-06
    max_iterations: int = 500

    def __init__(
        self,
        degrees_of_freedom: float | None = None,
        center: bool = True,
        tolerance: float = 1e-06,
        max_iterations: int = 500,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class KnnImpute(SignalTransformer):
    """Fills missing samples from similar ones.

    Args:
        neighbors: Samples averaged. The default is 5.
    """

    neighbors: int = 5

    def __init__(self, neighbors: int = 5) -> None: ...

@dataclass(repr=False, eq=False)
class RepairRank(Transformer):
    """Makes rank-deficient matrices positive definite. The classifiers do so themselves.

    Args:
        tolerance: Eigenvalues below this times the largest count as zero; by default rounding
            error.
    """

    tolerance: float | None = None

    def __init__(self, tolerance: float | None = None) -> None: ...

@dataclass(repr=False, eq=False)
class Rescale(Transformer):
    """Removes the data's unit.

    Args:
        factor: Use this factor instead of fitting one; 1 keeps the data as is.
    """

    factor: float | None = None

    def __init__(self, factor: float | None = None) -> None: ...

@dataclass(repr=False, eq=False)
class Whiten(Transformer):
    """Moves the training mean to the identity.

    Args:
        metric: Geometry: affine_invariant, log_euclidean, log_cholesky, bures_wasserstein,
            stein, euclidean. The default is 'affine_invariant'.
    """

    metric: str = DEFAULT_METRIC

    def __init__(self, metric: str = "affine_invariant") -> None: ...

@dataclass(repr=False, eq=False)
class Recenter(Transformer):
    """Whitens what it is given, or each group in it, by its own mean.

    Args:
        metric: Geometry: affine_invariant, log_euclidean, log_cholesky, bures_wasserstein,
            stein, euclidean. The default is 'affine_invariant'.
        by: What shares a mean: subject, session, run. The default is 'session'.
        min_trials: Smaller groups use the training mean. The default is 8.
    """

    metric: str = DEFAULT_METRIC
    by: str = "session"
    min_trials: int = 8

    def __init__(
        self, metric: str = "affine_invariant", by: str = "session", min_trials: int = 8
    ) -> None: ...

@dataclass(repr=False, eq=False)
class SelectChannels(Transformer):
    """Keeps the channels that best separate the classes, by backward elimination.

    Args:
        channels: How many to keep. The default is 10.
        criterion: Distance between means; that over the squared variance; SVM margin; margin
            plus agreement with k-NN: crit0, crit1, margin, crit2. The default is 'crit1'.
        refit_means: Estimate the class means again after each round. The default is False.
        sigma: Width of the kernel; by default the median distance.
        c: Values of C, among which cross-validation chooses. The default is (0.1, 1, 10, 100,
            1000, 10000).
        folds: Folds of that cross-validation. The default is 5.
        neighbors: Of crit2's k-NN. The default is 5.
        agreement_weight: Factor on crit2's agreement. The default is 1.
        seed: Seeds its random choices. The default is 0.
    """

    channels: int = 10
    criterion: str = "crit1"
    refit_means: bool = False
    sigma: float | None = None
    c: float | tuple[float, ...] = (0.1, 1, 10, 100, 1000, 10000)
    folds: int = 5
    neighbors: int = 5
    agreement_weight: float = 1
    seed: int = 0

    def __init__(
        self,
        channels: int = 10,
        criterion: str = "crit1",
        refit_means: bool = False,
        sigma: float | None = None,
        c: float | tuple[float, ...] = (0.1, 1, 10, 100, 1000, 10000),
        folds: int = 5,
        neighbors: int = 5,
        agreement_weight: float = 1,
        seed: int = 0,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class Musume(Transformer):
    """Projects onto the best of several learned subspaces.

    Args:
        size: Dimension of each subspace. The default is 8.
        subspaces: How many are learned; 1 is MDM-1DR. The default is 4.
        neighbors: Of each trial in the graph. The default is 20.
        validation_fraction: Share of the training trials on which the best subspace is chosen.
            The default is 0.2.
        combine: Keep all subspaces, as bands, instead of the best. The default is False.
        diversity: Penalty on the overlap between subspaces. The default is 0.
        center: Of the MDM that scores each subspace: mean, median. The default is 'mean'.
        max_iterations: Of conjugate gradient. The default is 50.
        tolerance: Share of the first gradient at which to stop. The default is 0.001.
        seed: Seeds its random choices. The default is 0.
    """

    size: int = 8
    subspaces: int = 4
    neighbors: int = 20
    validation_fraction: float = 0.2
    combine: bool = False
    diversity: float = 0
    center: str = "mean"
    max_iterations: int = 50
    tolerance: float = 0.001
    seed: int = 0

    def __init__(
        self,
        size: int = 8,
        subspaces: int = 4,
        neighbors: int = 20,
        validation_fraction: float = 0.2,
        combine: bool = False,
        diversity: float = 0,
        center: str = "mean",
        max_iterations: int = 50,
        tolerance: float = 0.001,
        seed: int = 0,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class TangentSpace(TransformerMixin, BaseEstimator):
    """Matrices to their tangent vectors at the training mean, for any other classifier.

    `metric` is any that `Mdm` takes. If it depends on the data's unit, that unit is removed first.
    """

    metric: str = DEFAULT_METRIC

    def fit(
        self, X: ArrayLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> TangentSpace: ...
    def transform(self, X: ArrayLike) -> NDArray[np.float64]: ...
