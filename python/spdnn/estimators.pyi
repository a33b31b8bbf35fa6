# Written by scripts/write_stubs.py.
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spdnn._native import ConfigLike
from spdnn._sklearn import Classifier, Metric, Regressor, SignalTransformer, Transformer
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

@dataclass(repr=False, eq=False)
class Covariance(SignalTransformer):
    """Turns each trial's signal into a covariance matrix.

    Args:
        estimator: Covariance estimator, where scm and lwf are pyRiemann's names for sample and
            ledoit_wolf: sample, ledoit_wolf, oas, tyler, scm, lwf. The default is 'sample'.
        center: Remove each channel's mean first. The default is True.
    """

    estimator: str = "sample"
    center: bool = True

    def __init__(self, estimator: str = "sample", center: bool = True) -> None: ...

@dataclass(repr=False, eq=False)
class BlockCovariance(SignalTransformer):
    """Turns signals into block-diagonal matrices, with one estimate for each block of channels.

    Args:
        block_size: Rows of each block, such as the channels of one band.
        estimator: Covariance estimator, where scm and lwf are pyRiemann's names for sample and
            ledoit_wolf: sample, ledoit_wolf, oas, tyler, scm, lwf. The default is 'sample'.
        center: Remove each channel's mean first. The default is True.
    """

    block_size: int
    estimator: str = "sample"
    center: bool = True

    def __init__(self, block_size: int, estimator: str = "sample", center: bool = True) -> None: ...

@dataclass(repr=False, eq=False)
class StackBands(SignalTransformer):
    """Turns trials × bands × channels × samples into signals with all bands' channels."""

    def __init__(self) -> None: ...

@dataclass(repr=False, eq=False)
class TimeDelay(SignalTransformer):
    """Adds delayed copies of the channels.

    Args:
        copies: Number of copies of each channel, the undelayed one included. The default is 2.
        delay: Delay in samples from one copy to the next. The default is 1.
        max_rows: Make fewer copies if all would need more rows than this; auto has no limit.
    """

    copies: int = 2
    delay: int = 1
    max_rows: int | None = None

    def __init__(self, copies: int = 2, delay: int = 1, max_rows: int | None = None) -> None: ...

class _WithPrototypes(SignalTransformer):
    estimator: str

@dataclass(repr=False, eq=False)
class ErpCovariance(_WithPrototypes):
    """The covariance of each trial with the classes' mean responses above it.

    Args:
        classes: Classes whose response is used; empty uses all.
        estimator: The estimator of the covariance, as in `Covariance`. The default is 'sample'.
        components: Principal components that each response is reduced to; 0 keeps the channels.
            The default is 0.
    """

    classes: Sequence[Any] | None = None
    estimator: str = "sample"
    components: int = 0

    def __init__(
        self, classes: Sequence[Any] | None = None, estimator: str = "sample", components: int = 0
    ) -> None: ...

@dataclass(repr=False, eq=False)
class XdawnCovariance(_WithPrototypes):
    """The covariance of each trial with the classes' mean responses, after xDAWN's filters.

    Args:
        filters: Spatial filters per class. The default is 4.
        classes: Classes whose response is used; empty uses all.
        estimator: The estimator of the covariance, as in `Covariance`. The default is 'sample'.
        at_most: Take fewer filters if the signals have too few channels or too low a rank. The
            default is False.
    """

    filters: int = 4
    classes: Sequence[Any] | None = None
    estimator: str = "sample"
    at_most: bool = False

    def __init__(
        self,
        filters: int = 4,
        classes: Sequence[Any] | None = None,
        estimator: str = "sample",
        at_most: bool = False,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class Xdawn(_WithPrototypes):
    """Signals through the spatial filters that best bring out each class's mean response.

    Args:
        filters: Spatial filters per class. The default is 4.
        classes: Classes whose response is used; empty uses all.
        at_most: Take fewer filters if the signals have too few channels or too low a rank. The
            default is False.
    """

    filters: int = 4
    classes: Sequence[Any] | None = None
    at_most: bool = False

    def __init__(
        self, filters: int = 4, classes: Sequence[Any] | None = None, at_most: bool = False
    ) -> None: ...
    @property
    def filters_(self) -> NDArray[np.float64]:
        """One filter in each row, class by class."""

@dataclass(repr=False, eq=False)
class EmCovariance(SignalTransformer):
    """Covariances of signals in which NaN marks a missing sample.

    Args:
        degrees_of_freedom: Degrees of freedom of a Student-t model of the samples, which
            resists outliers; auto is a Gaussian model.
        center: Remove each channel's observed mean first. The default is True.
        tolerance: Relative change of the estimate at which the iteration stops. The default is
            1e-06.
        max_iterations: Largest number of iterations. The default is 500.
        prior: How many samples the training trials' covariance counts as in each trial; auto is
            50, or 0 if no training sample is missing.
    """

    degrees_of_freedom: float | None = None
    center: bool = True
    tolerance: float = 1e-06
    max_iterations: int = 500
    prior: float | None = None

    def __init__(
        self,
        degrees_of_freedom: float | None = None,
        center: bool = True,
        tolerance: float = 1e-06,
        max_iterations: int = 500,
        prior: float | None = None,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class KnnImpute(SignalTransformer):
    """Fills missing samples from similar ones.

    Args:
        neighbors: Number of similar samples whose average fills a missing one. The default is
            5.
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
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
    """

    metric: Metric = DEFAULT_METRIC

    def __init__(self, metric: str | Mapping[str, str] = "affine_invariant") -> None: ...
    def inverse_transform(self, X: ArrayLike) -> NDArray[np.float64]:
        """The matrices that were whitened."""

@dataclass(repr=False, eq=False)
class Recenter(Transformer):
    """Whitens what it is given, or each group in it, by its own mean.

    Args:
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        by: Group of trials that is recentred by one mean: subject, session, run. The default is
            'session'.
        min_trials: Fewest trials that a group needs for a mean of its own; smaller groups use
            the training mean. The default is 8.
        causal: Use a running mean of only the earlier trials, as a live decoder must. The
            default is False.
    """

    metric: Metric = DEFAULT_METRIC
    by: str = "session"
    min_trials: int = 8
    causal: bool = False

    def __init__(
        self,
        metric: str | Mapping[str, str] = "affine_invariant",
        by: str = "session",
        min_trials: int = 8,
        causal: bool = False,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class Stretch(Transformer):
    """Gives what `Recenter` has centred, or each group in it, the same spread.

    Args:
        by: Group of trials that is treated as one domain: subject, session, run. The default is
            'session'.
        dispersion: The mean squared distance to the identity that every domain gets; auto is
            that of the training trials.
    """

    by: str = "session"
    dispersion: float | None = None

    def __init__(self, by: str = "session", dispersion: float | None = None) -> None: ...

@dataclass(repr=False, eq=False)
class Rotate(Transformer):
    """Turns recentred groups so that their class means match those of the target group.

    Args:
        by: Group of trials that is treated as one domain: subject, session, run. The default is
            'session'.
        target: The domain that the others are turned towards; by default the last in training.
            The default is ''.
    """

    by: str = "session"
    target: str | int = ""

    def __init__(self, by: str = "session", target: str | int = "") -> None: ...
    def transform(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        """Trials of no named group count as the target's, which is not turned."""

@dataclass(repr=False, eq=False)
class Potato(Transformer):
    """The Riemannian potato, which finds outliers by their distance from the mean.

    Args:
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        threshold: Z-score of the distance to the mean above which a training trial counts as an
            outlier. The default is 3.
    """

    metric: Metric = DEFAULT_METRIC
    threshold: float = 3

    def __init__(
        self, metric: str | Mapping[str, str] = "affine_invariant", threshold: float = 3
    ) -> None: ...
    @property
    def covmean_(self) -> NDArray[np.float64]:
        """The mean of the clean trials."""

    def fit(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> Potato:
        """Fits the potato. With `y`, only label 1 counts, and 0 marks an artefact."""

    def partial_fit(self, X: Any, y: ArrayLike | None = None, *, alpha: float = 0.1) -> Potato:
        """Moves the potato the share `alpha` towards X. With `y`, only label 1 counts."""

    def transform(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        """Each trial's z-score."""

    def predict(self, X: Any) -> NDArray[np.int_]:
        """1 for a clean trial, and 0 for an outlier."""

@dataclass(repr=False, eq=False)
class KMeans(Transformer):
    """k-means under a metric. `transform` gives the distances to the centres.

    Args:
        clusters: How many centres are learned. The default is 2.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        starts: Random starts, of which the best is kept. The default is 10.
        seed: Seeds its random choices. The default is 0.
    """

    clusters: int = 2
    metric: Metric = DEFAULT_METRIC
    starts: int = 10
    seed: int = 0

    def __init__(
        self,
        clusters: int = 2,
        metric: str | Mapping[str, str] = "affine_invariant",
        starts: int = 10,
        seed: int = 0,
    ) -> None: ...
    @property
    def covmeans_(self) -> NDArray[np.float64]:
        """The centres."""

    def fit(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> KMeans:
        """Finds the centres, and sets `labels_` to the cluster of each trial."""

    def predict(self, X: Any) -> NDArray[np.intp]:
        """The nearest centre."""

    def fit_predict(self, X: Any, y: ArrayLike | None = None) -> NDArray[np.intp]:
        """Finds the centres, and gives each trial's cluster."""

class _SpatialFilter(Transformer):
    @property
    def filters_(self) -> NDArray[np.float64]:
        """One filter in each row, the best first."""

@dataclass(repr=False, eq=False)
class Csp(_SpatialFilter):
    """Common spatial patterns, of covariance matrices.

    Args:
        filters: The most filters to keep for each band. The default is 4.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'euclidean'.
        log: Give the logarithms of the filtered variances, instead of the filtered matrices.
            The default is True.
        tikhonov: Penalty on large filters, as a share of the mean variance; for two classes.
            The default is 0.
    """

    filters: int = 4
    metric: Metric = "euclidean"
    log: bool = True
    tikhonov: float = 0

    def __init__(
        self,
        filters: int = 4,
        metric: str | Mapping[str, str] = "euclidean",
        log: bool = True,
        tikhonov: float = 0,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class Spoc(_SpatialFilter):
    """The spatial filters whose variance covaries most with a number y.

    Args:
        filters: The most filters to keep for each band. The default is 4.
        log: Give the logarithms of the filtered variances, instead of the filtered matrices.
            The default is True.
    """

    filters: int = 4
    log: bool = True

    def __init__(self, filters: int = 4, log: bool = True) -> None: ...

@dataclass(repr=False, eq=False)
class SelectChannels(Transformer):
    """Keeps the channels that best separate the classes, by backward elimination.

    Args:
        channels: Number of channels to keep. The default is 10.
        criterion: How a set of channels is judged. crit0 is the distance between the class
            means, crit1 divides it by the squared variance, margin is an SVM's margin, and
            crit2 adds the SVM's agreement with the nearest neighbours: crit0, crit1, margin,
            crit2. The default is 'crit1'.
        refit_means: Estimate the class means again after each round of removing channels. The
            default is False.
        sigma: Width of the SVM's Gaussian kernel; by default the median distance between
            trials.
        c: Values of the SVM's penalty on errors, C, among which cross-validation chooses. The
            default is (0.1, 1, 10, 100, 1000, 10000).
        folds: Number of folds of the cross-validation that chooses C. The default is 5.
        neighbors: Number of nearest neighbours whose vote crit2 compares with the SVM's. The
            default is 5.
        agreement_weight: Weight in crit2 of the agreement between the SVM and the nearest
            neighbours. The default is 1.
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
        subspaces: Number of subspaces to learn; 1 gives the method MDM-1DR. The default is 4.
        neighbors: Number of nearest trials with which each trial is compared; 0 compares all
            pairs. The default is 20.
        validation_fraction: Share of the training trials on which the best subspace is chosen.
            The default is 0.2.
        combine: Keep all subspaces, as bands, instead of the best. The default is False.
        diversity: Penalty on the overlap between subspaces. The default is 0.
        center: Centre of a class in the minimum-distance classifier that scores each subspace:
            mean, median. The default is 'mean'.
        max_iterations: Largest number of conjugate gradient iterations. The default is 50.
        tolerance: Stop when the gradient's norm has fallen to this share of its first value.
            The default is 0.001.
        seed: Seeds its random choices. The default is 0.
        balance: Weigh the neighbours of other classes as much in total as those of a trial's
            own. The default is False.
        refit: After choosing the subspace, let it learn from the held-out trials too. The
            default is False.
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
    balance: bool = False
    refit: bool = False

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
        balance: bool = False,
        refit: bool = False,
    ) -> None: ...

@dataclass(repr=False, eq=False)
class TangentSpace(Transformer):
    """Turns matrices into tangent vectors at the training mean, for any other classifier.

    If the metric depends on the data's unit, that unit is removed first.

    Args:
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, euclidean. The default is
            'affine_invariant'.
        tsupdate: Take the mean of the trials that it is given as the reference. The default is
            False.
    """

    metric: Metric = DEFAULT_METRIC
    tsupdate: bool = False

    def __init__(
        self, metric: str | Mapping[str, str] = "affine_invariant", tsupdate: bool = False
    ) -> None: ...
    def fit(
        self,
        X: Any,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        **groups: Any,
    ) -> TangentSpace:
        """Sets `reference_` to the mean of the training matrices."""

    def inverse_transform(self, X: ArrayLike) -> NDArray[np.float64]:
        """The matrices of tangent vectors at the training mean."""
