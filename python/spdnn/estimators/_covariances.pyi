# Written by scripts/write_stubs.py.
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spdnn._sklearn import SignalTransformer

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
