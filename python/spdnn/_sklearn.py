"""scikit-learn's conventions around a C++ pipeline or step. Parameters are config options."""

from contextlib import AbstractContextManager
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from spdnn._messages import ONE_PART, explained
from spdnn._mne import is_raw
from spdnn._native import InputError, component, config_of, core, to_json
from spdnn.datasets import is_mne, to_names, to_trials
from spdnn.model import Model


class Classifier(ClassifierMixin, BaseEstimator):
    """After `fit`, `model_` is a `spdnn.Model`, which saves and exports."""

    _type: ClassVar[str]

    def _config(self) -> Any:
        classifier = component(self._type, self.get_params())
        return config_of({"device": "cpu", "model": {"classifier": classifier}}, {})

    def _about(self) -> dict[str, Any]:
        return {}

    def _explained(self) -> AbstractContextManager[None]:
        return explained(ONE_PART, type(self).__name__)

    def fit(
        self,
        X: Any,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        **groups: Any,
    ) -> "Classifier":
        """`groups` are each trial's `subject`, `session`, `run` and `trial`, as in `write_dataset`.

        Without `y`, MNE's Epochs and Raw bring their events as labels.
        """
        with self._explained():
            about = self._about() | groups
            trials = to_trials(X, y, _weights=sample_weight, _for_training=True, **about)
            self.model_ = Model(core.Pipeline(self._config(), trials))
        self.classes_: NDArray[Any] = np.unique(self.model_.classes if y is None else y)
        return self

    def predict_proba(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        check_is_fitted(self)
        order = [self.model_.classes.index(name) for name in to_names(self.classes_)]
        return self.model_.scores(X, **({} if is_mne(X) else self._about()) | groups)[:, order]

    def predict(self, X: Any, **groups: Any) -> NDArray[Any]:
        best = self.predict_proba(X, **groups).argmax(1)
        return np.asarray(self.classes_[best])


class Transformer(TransformerMixin, BaseEstimator):
    """After `fit`, `state_` holds what the step has learned.

    If it was fitted on named channels, it matches those of later data by name.
    """

    _type: ClassVar[str]
    _needs_labels: ClassVar[bool] = False
    _takes_weights: ClassVar[bool] = False
    _channels: list[str] = []  # noqa: RUF012 - For pickles of earlier releases.

    def _step(self) -> Any:
        options = self.get_params() | {"seed": None}
        return core.Step(to_json(component(self._type, options)))

    def _trials(self, X: Any, y: ArrayLike | None = None, **about: Any) -> Any:
        if is_raw(X):
            raise InputError("takes trials, not a continuous Raw; cut it into Epochs")
        return to_trials(X, y, **about)

    def fit(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> "Transformer":
        name, weights = type(self).__name__, groups.pop("sample_weight", None)
        if self._needs_labels and y is None:
            raise InputError(f"{name} needs the labels y")
        if weights is not None and not self._takes_weights:
            raise TypeError(f"{name} cannot use sample_weight")
        labels = y if self._needs_labels else None
        with explained(ONE_PART, name):
            trials = self._trials(X, labels, _weights=weights, **groups)
            self.state_ = self._step().fit(trials, getattr(self, "seed", 0))
        self._classes = [] if labels is None else to_names(np.unique(labels))
        self._channels = trials.channels
        return self

    def transform(self, X: Any, **groups: Any) -> NDArray[np.float64]:
        check_is_fitted(self)
        with explained(ONE_PART, type(self).__name__):
            trials = self._trials(X, **groups).aligned(self._channels)
            result = self._step().transform(trials, self.state_, self._classes)
        return np.asarray(result.numpy())

    def fit_transform(self, X: Any, y: ArrayLike | None = None, **groups: Any) -> NDArray[Any]:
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
