# Written by scripts/write_stubs.py.
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spdnn._sklearn import Metric, Transformer
from spdnn.functional import DEFAULT_METRIC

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
            their mean in training, or else that of all groups. The default is 8.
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
