# Written by scripts/write_stubs.py.
from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor

from spdnn.nn._module import NativeModule

ANY_MATRIX = (1, 1)
ANY_LENGTH = 1 << 24

class Network(NativeModule):
    """The `model.layers` of a config. It is a little faster than a `torch.nn.Sequential`.

    Args:
        layers: Each a type's name, or a mapping with `type` and options.
        shape: The shape of one trial.
        kind: What a trial is: "matrices", "signals" or "vectors".
        classes: The size of a last `linear`.
        sfreq: The rate of signals in Hz.
        domains: How many a per-domain batch norm sees in training.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        layers: Sequence[str | Mapping[str, Any]],
        shape: Sequence[int],
        *,
        kind: str = "matrices",
        classes: int = 2,
        sfreq: float = 0,
        domains: int = 1,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...
    def forward(self, x: Tensor, domains: Tensor | None = None) -> Tensor:
        """`domains` gives each trial's domain, from 0, to a per-domain batch norm."""

    def extra_repr(self) -> str: ...

class _Layer(Network):
    def __init__(self, *, shape: Sequence[int] = ANY_MATRIX, **options: Any) -> None: ...

class _SignalLayer(_Layer):
    def __init__(self, *, channels: int = 1, **options: Any) -> None: ...

class BiMap(_Layer):
    """Learns spatial filters, X → Wᵀ X W. Every optimizer keeps the columns of W orthonormal.

    Args:
        in_size: The size of the input matrices.
        size: Output matrix size.
        bands: How many bands each trial has. The default is 1.
        per_band: Give each band its own filters. The default is True.
        increase: Allow an output size above the input's. The default is False.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        in_size: int,
        size: int,
        bands: int = 1,
        *,
        per_band: bool = True,
        increase: bool = False,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class Bank(_Layer):
    """Several BiMaps whose outputs are the blocks of one matrix.

    Args:
        in_size: The size of the input matrices.
        size: Sum of the learners' output matrix sizes.
        learners: Number of learners, each of which is a BiMap.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        in_size: int,
        size: int,
        learners: int,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class ReEig(_Layer):
    """Raises the eigenvalues below `threshold` to it.

    Args:
        threshold: Eigenvalues below this absolute value are raised to it. The default is
            0.0001.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        threshold: float | None = 0.0001,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class SpdBatchNorm(_Layer):
    """Batch normalisation of matrices of a size or `shape`; with `domains`, of each apart.

    Args:
        shape: The shape of one trial, where the parameters depend on it.
        domains: How many domains are normalised apart in training. The default is 0.
        variance: Also rescale the batch's spread around its mean to a learned value. The
            default is False.
        bias: After centring, move the batch's mean to a learned SPD matrix. The default is
            True.
        momentum: Weight of a batch in the running statistics. The default is 0.1.
        iterations: Number of iterations that estimate a batch's Riemannian mean. The default is
            1.
        min_trials: Fewest trials that a test domain needs for statistics of its own; smaller
            ones use those of training. The default is 8.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        shape: int | Sequence[int],
        domains: int = 0,
        *,
        variance: bool = False,
        bias: bool = True,
        momentum: float = 0.1,
        iterations: int = 1,
        min_trials: int = 8,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class Residual(_Layer):
    """A skip connection, exp(log X + log F(X)), where F is `layers` as in a config.

    Args:
        size: The size of the matrices.
        layers: Layers that the connection skips, which must keep the matrix size. The default
            is ('bimap', 'reeig').
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        size: int,
        *,
        layers: Any = ("bimap", "reeig"),
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class Attention(_Layer):
    """Log-Euclidean self-attention over batch × patches × n × n.

    Args:
        in_size: The size of the input matrices.
        size: Output matrix size.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        in_size: int,
        size: int,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class TemporalConv(_SignalLayer):
    """Learned filters along time.

    Args:
        channels: How many channels the signals have.
        filters: Number of filters for each channel, or in total if `mixing` is full.
        kernel: Length of each filter in samples.
        stride: Number of input samples from one output sample to the next. The default is 1.
        mixing: Whether the channels share their filters, each has its own, or every filter
            spans all channels: shared, per_channel, full. The default is 'shared'.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        channels: int,
        filters: int,
        kernel: int,
        *,
        stride: int = 1,
        mixing: str = "shared",
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class Wavelets(_SignalLayer):
    """Gabor wavelets with learned frequencies and widths.

    Args:
        sfreq: The sampling rate of signals, in Hz.
        frequencies: Starting centre frequency of each wavelet in Hz. The default is (8, 12, 18,
            27).
        cycles: Starting width of each wavelet at half its height, in periods of its frequency.
            The default is 2.
        duration: Length of the wavelets' kernel in seconds. The default is 0.5.
        stride: Number of input samples from one output sample to the next. The default is 1.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        sfreq: float,
        *,
        frequencies: float | Sequence[float] = (8, 12, 18, 27),
        cycles: float = 2,
        duration: float = 0.5,
        stride: int = 1,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class LogEig(_Layer):
    """The matrix logarithm.

    Args:
        shape: The shape of one trial, where the parameters depend on it. The default is (1, 1).
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        *,
        shape: Sequence[int] = (1, 1),
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class ExpEig(_Layer):
    """The matrix exponential.

    Args:
        shape: The shape of one trial, where the parameters depend on it. The default is (1, 1).
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        *,
        shape: Sequence[int] = (1, 1),
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class Vectorize(_Layer):
    """The upper triangles of a trial as one vector of the same norm.

    Args:
        shape: The shape of one trial, where the parameters depend on it. The default is (1, 1).
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        *,
        shape: Sequence[int] = (1, 1),
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class Shrinkage(_Layer):
    """Blends each matrix with a scaled identity, by a learned amount.

    Args:
        shape: The shape of one trial, where the parameters depend on it. The default is (1, 1).
        amount: Starting share of the scaled identity in the blend. The default is 0.05.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        *,
        shape: Sequence[int] = (1, 1),
        amount: float = 0.05,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class TraceNorm(_Layer):
    """Scales each matrix to a mean eigenvalue of 1.

    Args:
        shape: The shape of one trial, where the parameters depend on it. The default is (1, 1).
        ridge: Number that is added to the diagonal after scaling. The default is 0.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        *,
        shape: Sequence[int] = (1, 1),
        ridge: float = 0,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class SpdDropout(_Layer):
    """Drops channels in training.

    Args:
        shape: The shape of one trial, where the parameters depend on it. The default is (1, 1).
        rate: Probability of dropping a channel or an entry. The default is 0.1.
        floor: Variance that a dropped channel is given, so that the matrix stays positive
            definite. The default is 0.0001.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        *,
        shape: Sequence[int] = (1, 1),
        rate: float = 0.1,
        floor: float = 0.0001,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class CovariancePool(_SignalLayer):
    """Turns signals into covariance matrices.

    Args:
        channels: How many channels the signals have. The default is 1.
        center: Remove each channel's mean first. The default is True.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        *,
        channels: int = 1,
        center: bool = True,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class Patches(_SignalLayer):
    """Cuts each trial into consecutive parts.

    Args:
        channels: How many channels the signals have. The default is 1.
        count: Number of consecutive parts that each trial is cut into. The default is 2.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        *,
        channels: int = 1,
        count: int = 2,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class DelayEmbedding(_SignalLayer):
    """Stacks delayed copies of the channels.

    Args:
        channels: How many channels the signals have. The default is 1.
        copies: Number of copies of each channel, the undelayed one included. The default is 2.
        delay: Delay in samples from one copy to the next. The default is 1.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        *,
        channels: int = 1,
        copies: int = 2,
        delay: int = 1,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...
