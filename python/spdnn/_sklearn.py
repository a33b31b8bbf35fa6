"""scikit-learn's conventions around a C++ pipeline or step. Parameters are config options."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from spdnn._native import InputError, component, config_of, core, to_json
from spdnn.datasets import to_names, to_trials
from spdnn.model import Model


class Classifier(ClassifierMixin, BaseEstimator):
    """After `fit`, `model_` is a `spdnn.Model`, which saves and exports."""

    _type: ClassVar[str]

    def _config(self) -> Any:
        classifier = component(self._type, self.get_params())
        return config_of({"device": "cpu", "model": {"classifier": classifier}}, {})

    def _about(self) -> dict[str, Any]:
        return {}

    def fit(self, X: Any, y: ArrayLike, **groups: Any) -> "Classifier":
        """`groups` are each trial's `subject`, `session` and `run`, for steps that use them."""
        trials = to_trials(X, y, **self._about(), **groups)
        self.model_ = Model(core.Pipeline(self._config(), trials))
        self.classes_: NDArray[Any] = np.unique(y)
        return self

    def predict_proba(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        check_is_fitted(self)
        order = [self.model_.classes.index(name) for name in to_names(self.classes_)]
        return self.model_.scores(X, **self._about(), **groups)[:, order]

    def predict(self, X: Any, **groups: Any) -> NDArray[Any]:
        best = self.predict_proba(X, **groups).argmax(1)
        return np.asarray(self.classes_[best])


class Transformer(TransformerMixin, BaseEstimator):
    """After `fit`, `state_` holds what the step has learned."""

    _type: ClassVar[str]
    _needs_labels: ClassVar[bool] = False

    def _step(self) -> Any:
        options = self.get_params() | {"seed": None}
        return core.Step(to_json(component(self._type, options)))

    def fit(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> "Transformer":
        if self._needs_labels and y is None:
            raise InputError(f"{type(self).__name__} needs the labels y")
        labels = y if self._needs_labels else None
        self.state_ = self._step().fit(to_trials(X, labels, **groups), getattr(self, "seed", 0))
        self._classes = [] if labels is None else to_names(np.unique(labels))
        return self

    def transform(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        check_is_fitted(self)
        result = self._step().transform(to_trials(X, **groups), self.state_, self._classes)
        return np.asarray(result.numpy())

    def fit_transform(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> NDArray[Any]:
        return self.fit(X, y, **groups).transform(X, **groups)
