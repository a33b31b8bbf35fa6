"""scikit-learn's conventions around a C++ pipeline or step. Parameters are config options."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted
from torch import Tensor

from spdnn._messages import ONE_PART, explained
from spdnn._mne import is_raw
from spdnn._native import InputError, component, config_of, core, metric_name, to_json
from spdnn._options import options_of
from spdnn.datasets import is_mne, to_model_input, to_names, to_trials
from spdnn.model import Model

# pyRiemann's dictionaries name a metric for each use. `metric` is that of a part's first use here.
Metric = str | Mapping[str, str]
_METRIC_USES = {
    "mdm": ("distance", "mean"),
    "fgmdm": ("distance", "mean", "map"),
    "tangent_logistic": ("map", "mean"),
    "tangent_space": ("map", "mean"),
    "kmeans": ("distance", "mean"),
    "knn": ("distance",),
    "svm": ("distance",),
    "whiten": ("mean",),
    "recenter": ("mean",),
    "csp": ("mean",),
}


def entry(type_name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """An entry of a config, with a dictionary of metrics spelled out as options."""
    metrics = options.get("metric")
    if not isinstance(metrics, Mapping):
        return component(type_name, options)
    uses = _METRIC_USES.get(type_name, ("distance", "mean"))
    if not set(uses) <= metrics.keys() <= {"distance", "mean", "map"}:
        raise InputError(
            f"a dictionary of metrics needs the keys {', '.join(uses)}, not {', '.join(metrics)}"
        )
    main, *others = (metric_name(metrics[use]) for use in uses)
    own = {
        f"{use}_metric": name for use, name in zip(uses[1:], others, strict=True) if name != main
    }
    if own and type_name not in _METRIC_USES:
        raise InputError("takes one metric for its means and its distances")
    return component(type_name, {**options, "metric": main, **own})


class _Predictor(BaseEstimator):
    """After `fit`, `model_` is a `spdnn.Model`, which saves and exports."""

    _type: ClassVar[str]
    _task: ClassVar[dict[str, str]] = {}

    def _config(self) -> Any:
        options = self.get_params()
        steps = [self._recentring(options["metric"])] if options.pop("tsupdate", False) else []
        if "metric" not in options_of("classifiers", self._type) and "metric" in options:
            steps.append(entry("tangent_space", {"metric": options.pop("metric")}))
        model = {"classifier": entry(self._type, options)}
        return config_of({"device": "cpu", "steps": steps, "model": model} | self._task, {})

    @staticmethod
    def _recentring(metric: Metric) -> dict[str, Any]:
        """Under the affine-invariant metric, a new reference is the same as recentred data."""
        names = metric.values() if isinstance(metric, Mapping) else [metric]
        if {metric_name(name) for name in names} != {"affine_invariant"}:
            raise InputError(
                "tsupdate needs the affine-invariant metric; TangentSpace has it for all"
            )
        return {"type": "recenter", "min_trials": 2}

    def _about(self) -> dict[str, Any]:
        return {}

    def _explained(self) -> AbstractContextManager[None]:
        return explained(ONE_PART, type(self).__name__)

    def _fit(self, X: Any, y: ArrayLike | None, weights: ArrayLike | None, groups: Any) -> None:
        with self._explained():
            trials = to_model_input(
                X, y, _weights=weights, _for_training=True, **self._about() | groups
            )
            self.model_ = Model(core.Pipeline(self._config(), trials))

    def _scores(self, X: Any, groups: dict[str, Any]) -> NDArray[np.float64]:
        check_is_fitted(self)
        return self.model_._scores_per_trial(X, ({} if is_mne(X) else self._about()) | groups)


class Classifier(ClassifierMixin, _Predictor):
    """After `fit`, `model_` is a `spdnn.Model`, which saves and exports."""

    def fit(
        self,
        X: Any,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        **groups: Any,
    ) -> "Classifier":
        """Fits the classifier. Without `y`, MNE's Epochs and Raw bring their events as labels.

        `groups` are each trial's `subject`, `session`, `run` and `trial`, as in `write_dataset`.
        """
        self._fit(X, y, sample_weight, groups)
        if not self.model_.classes:
            raise InputError("the config has `task: regression`; use ConfigRegressor")
        says_unknown = self.model_.threshold is not None
        taught = self.model_.classes[: -1 if says_unknown else None]
        labels = np.unique(taught if y is None else y)
        self.classes_: NDArray[Any] = labels[np.isin(to_names(labels), taught)]
        if says_unknown:
            is_number = labels.dtype.kind in "iuf"
            if labels.dtype.kind == "b":
                raise InputError(
                    "model.unknown needs labels that are numbers or text, not booleans"
                )
            label = min(int(labels.min()), 0) - 1 if is_number else self.model_.classes[-1]
            self.classes_ = np.union1d(self.classes_, [label])
        return self

    def _order(self) -> list[int]:
        """The model's column for each of `classes_`."""
        check_is_fitted(self)
        names = self.model_.classes
        return [names.index(name) if name in names else -1 for name in to_names(self.classes_)]

    def predict_proba(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        """Each trial's score for each of `classes_`. Each row sums to 1."""
        return self._scores(X, groups)[:, self._order()]

    def predict(self, X: Any, **groups: Any) -> NDArray[Any]:
        """Each trial's class."""
        best = self.predict_proba(X, **groups).argmax(1)
        return np.asarray(self.classes_[best])


class Regressor(RegressorMixin, _Predictor):
    """After `fit`, `model_` is a `spdnn.Model`, which saves and exports."""

    _task: ClassVar[dict[str, str]] = {"task": "regression"}

    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, **groups: Any
    ) -> "Regressor":
        """Fits the regressor. `groups` are as in a classifier's `fit`."""
        self._fit(X, y, sample_weight, groups)
        return self

    def predict(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        """Each trial's predicted number."""
        return self._scores(X, groups)[:, 0]


class Transformer(TransformerMixin, BaseEstimator):
    """After `fit`, `state_` holds what the step has learned.

    If it was fitted on named channels, it matches those of later data by name.
    """

    _type: ClassVar[str]
    _needs_labels: ClassVar[bool] = False
    _takes_weights: ClassVar[bool] = False
    _repairs_rank: ClassVar[bool] = False
    # For pickles of earlier releases.
    _channels: list[str] = []  # noqa: RUF012
    _classes: list[str] = []  # noqa: RUF012
    _repair: dict[str, Any] | None = None

    def _options(self) -> dict[str, Any]:
        """The parameters that are options of its step."""
        known = options_of("steps", self._type)
        return {name: value for name, value in self.get_params().items() if name in known}

    def _step(self) -> Any:
        return core.Step(to_json(entry(self._type, self._options())))

    def _repaired(self, trials: Any) -> Any:
        if self._repair is None:
            return trials
        return core.Step("repair_rank").transform(trials, self._repair, [])

    def _unrepaired(self, x: Tensor) -> NDArray[np.float64]:
        """Empties the directions that the repair has filled, and undoes its gains."""
        state = self._repair or {}
        if "projector" in state:
            x = state["projector"] @ x @ state["projector"]
        if "gains" in state:
            x = x / state["gains"].unsqueeze(-1) / state["gains"].unsqueeze(-2)
        return np.asarray(x.numpy())

    def _input(self, X: Any, **groups: Any) -> Any:
        check_is_fitted(self)
        trials = self._trials(X, **groups).aligned(self._channels)
        if (window := getattr(self, "_window", None)) is not None:
            trials = trials.in_same_window(*window)
        return self._repaired(trials)

    def _apply(self, trials: Any) -> Any:
        return self._step().transform(trials, self.state_, self._classes)

    def _trials(self, X: Any, y: ArrayLike | None = None, **about: Any) -> Any:
        if is_raw(X):
            raise InputError("takes trials, not a continuous Raw; cut it into Epochs")
        return to_trials(X, y, **about)

    def fit(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> "Transformer":
        """Fits the step. `groups` are as in a classifier's `fit`, and may hold `sample_weight`."""
        name, weights = type(self).__name__, groups.pop("sample_weight", None)
        if self._needs_labels and y is None:
            raise InputError(f"{name} needs the labels y")
        if weights is not None and not self._takes_weights:
            raise TypeError(f"{name} cannot use sample_weight")
        labels = y if self._needs_labels else None
        with explained(ONE_PART, name):
            trials = self._trials(X, labels, _weights=weights, **groups)
            self._repair = core.Step("repair_rank").fit(trials, 0) if self._repairs_rank else None
            self.state_ = self._step().fit(self._repaired(trials), getattr(self, "seed", 0))
        self._classes = (
            [] if labels is None or self._type == "spoc" else to_names(np.unique(labels))
        )
        self._channels = trials.channels
        is_timed = trials.start is not None and self._step().is_time_locked
        self._window = (trials.start, trials.x.shape[-1]) if is_timed else None
        return self

    def transform(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        """Applies the fitted step to the trials."""
        with explained(ONE_PART, type(self).__name__):
            return np.asarray(self._apply(self._input(X, **groups)).x.numpy())

    def fit_transform(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> NDArray[Any]:
        """Fits the step, and applies it to the same trials."""
        self.fit(X, y, **groups)
        groups.pop("sample_weight", None)
        return self.transform(X, **groups)


class SignalTransformer(Transformer):
    """It takes signals alone, so trials may have as few samples as channels, or somewhat fewer."""

    def _trials(self, X: Any, y: ArrayLike | None = None, **about: Any) -> Any:
        # With many times more rows than columns, the two are more likely swapped.
        if (
            not is_mne(X)
            and (x := np.asarray(X)).ndim > 2
            and 1 <= x.shape[-2] / max(x.shape[-1], 1) <= 4
        ):
            square = x.shape[-1] == x.shape[-2]
            symmetric = square and np.allclose(x, x.swapaxes(-1, -2), rtol=1e-4, atol=0)
            about.setdefault("kind", None if symmetric else "signals")
        return super()._trials(X, y, **about)
