"""scikit-learn estimators for trials × n × n matrices, or trials × channels × samples signals."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from spdnn._messages import ARRAYS, ONE_PART, explained, warn
from spdnn._native import ConfigLike, InputError, component, config_of, core, to_json
from spdnn._options import document
from spdnn._sklearn import Classifier, Metric, Regressor, SignalTransformer, Transformer
from spdnn.datasets import to_names, to_tensor
from spdnn.functional import DEFAULT_METRIC, congruence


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


@dataclass(repr=False, eq=False)
class Covariance(SignalTransformer):
    """Turns each trial's signal into a covariance matrix."""

    _type = "covariance"
    estimator: str = "sample"
    center: bool = True


@dataclass(repr=False, eq=False)
class BlockCovariance(SignalTransformer):
    """Turns signals into block-diagonal matrices, with one estimate for each block of channels."""

    _type = "block_covariance"
    block_size: int
    estimator: str = "sample"
    center: bool = True


@dataclass(repr=False, eq=False)
class StackBands(SignalTransformer):
    """Turns trials × bands × channels × samples into signals with all bands' channels."""

    _type = "stack_bands"


@dataclass(repr=False, eq=False)
class TimeDelay(SignalTransformer):
    """Adds delayed copies of the channels."""

    _type = "time_delay"
    copies: int = 2
    delay: int = 1
    max_rows: int | None = None


class _WithPrototypes(SignalTransformer):
    _needs_labels = True
    estimator: str

    def _options(self) -> dict[str, Any]:
        options = super()._options()
        chosen = options["classes"]
        return options | {"classes": None if chosen is None else to_names(chosen)}

    def _apply(self, trials: Any) -> Any:
        estimate = core.Step(to_json(component("covariance", {"estimator": self.estimator})))
        return estimate.transform(super()._apply(trials), {}, [])


@dataclass(repr=False, eq=False)
class ErpCovariance(_WithPrototypes):
    """The covariance of each trial with the classes' mean responses above it."""

    _type = "erp"
    classes: Sequence[Any] | None = None
    estimator: str = "sample"
    components: int = 0


@dataclass(repr=False, eq=False)
class XdawnCovariance(_WithPrototypes):
    """The covariance of each trial with the classes' mean responses, after xDAWN's filters."""

    _type = "xdawn"
    filters: int = 4
    classes: Sequence[Any] | None = None
    estimator: str = "sample"
    at_most: bool = False


@dataclass(repr=False, eq=False)
class Xdawn(_WithPrototypes):
    """Signals through the spatial filters that best bring out each class's mean response."""

    _type = "xdawn"
    filters: int = 4
    classes: Sequence[Any] | None = None
    at_most: bool = False

    def _options(self) -> dict[str, Any]:
        return super()._options() | {"prototypes": False}

    def _apply(self, trials: Any) -> Any:
        return SignalTransformer._apply(self, trials)

    @property
    def filters_(self) -> NDArray[np.float64]:
        """One filter in each row, class by class."""
        return np.asarray(self.state_["filters"].numpy())


@dataclass(repr=False, eq=False)
class EmCovariance(SignalTransformer):
    """Covariances of signals in which NaN marks a missing sample."""

    _type = "em_covariance"
    degrees_of_freedom: float | None = None
    center: bool = True
    tolerance: float = 1e-6
    max_iterations: int = 500
    prior: float | None = None


@dataclass(repr=False, eq=False)
class KnnImpute(SignalTransformer):
    """Fills missing samples from similar ones."""

    _type = "knn_impute"
    neighbors: int = 5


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


_MEANINGS = {
    "seed": "Seeds its random choices",
    "metric": "The geometry of the tangent space",
    "estimator": "The estimator of the covariance, as in `Covariance`",
    "tsupdate": "Take the mean of the trials that it is given as the reference",
}
for _estimator in list(globals().values()):
    if isinstance(_estimator, type) and "_type" in vars(_estimator):
        _section = "steps" if issubclass(_estimator, Transformer) else "classifiers"
        document(_estimator, _section, _MEANINGS)
