# Written by scripts/write_stubs.py.
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spdnn._sklearn import Metric, Transformer
from spdnn.functional import DEFAULT_METRIC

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
