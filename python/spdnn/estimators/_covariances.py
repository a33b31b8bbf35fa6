"""Transformers of signals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spdnn._native import component, core, to_json
from spdnn._sklearn import SignalTransformer
from spdnn.datasets import to_names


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
