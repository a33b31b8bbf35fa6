"""Layers. Every one takes `dtype` and `device`, as PyTorch's own do."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, cast

import torch
from torch import Tensor

from spdnn._arrays import in_full_precision
from spdnn._native import InputError, component, core, to_json
from spdnn._options import document, option_values
from spdnn.nn._module import DEVICE, DTYPE, MEANINGS, NativeModule

# For a layer that works on any size, the shape only has to pass the checks made for a config.
ANY_MATRIX = (1, 1)
ANY_LENGTH = 1 << 24
_CONTEXT = {"sfreq", "domains", "dtype", "device"}
_MEANINGS = MEANINGS | {
    "in_size": "The size of the input matrices",
    "size": "The size of the matrices",
    "bands": "How many bands each trial has",
    "channels": "How many channels the signals have",
    "shape": "The shape of one trial, where the parameters depend on it",
    "sfreq": "The sampling rate of signals, in Hz",
    "domains": "How many domains are normalised apart in training",
}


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
    ) -> None:
        super().__init__()
        self._description = (to_json(layers), kind, list(shape), classes, sfreq, domains)
        self._attach(dtype, device)

    def _build(self) -> Any:
        layers, kind, *context = self._description
        if kind not in core.Space.__members__:
            raise InputError(f"kind is one of {', '.join(core.Space.__members__)}, not {kind!r}")
        return core.Layers(layers, getattr(core.Space, kind), *context)

    def _entries(self) -> list[dict[str, Any]]:
        layers = json.loads(self._description[0])
        return [{"type": layer} if isinstance(layer, str) else layer for layer in layers]

    def _option_values(self) -> dict[str, Any]:
        values = dict.fromkeys(("in_size", "bands", "channels", "shape", "sfreq", "domains"))
        for entry in (entries := self._entries()):
            own = option_values("layers", entry)
            values |= own if len(entries) == 1 else dict.fromkeys(own)
        return values

    def _set_option(self, name: str, value: Any) -> None:
        if len(self._entries()) > 1 or name not in option_values("layers", self._entries()[0]):
            raise InputError(f"{name} is fixed when the module is made; make a new one")
        entry = self._entries()[0] | {name: value}
        self._description = (to_json([component(entry.pop("type"), entry)]), *self._description[1:])

    def forward(self, x: Tensor, domains: Tensor | None = None) -> Tensor:
        """`domains` gives each trial's domain, from 0, to a per-domain batch norm."""
        indices = [] if domains is None else domains.tolist()
        result = in_full_precision(self._current().forward, x, indices, self.training)
        self._report()
        return cast(Tensor, result)

    def extra_repr(self) -> str:
        return self._description[0]


class _Layer(Network):
    _type: str
    _kind = "matrices"

    def __init_subclass__(cls) -> None:
        if "_type" in vars(cls) and cls.__module__ == __name__:
            document(cls, "layers", _MEANINGS, [DTYPE, DEVICE], without=["per_domain"])

    def __init__(self, *, shape: Sequence[int] = ANY_MATRIX, **options: Any) -> None:
        context = {key: options.pop(key) for key in options.keys() & _CONTEXT}
        super().__init__([component(self._type, options)], shape, kind=self._kind, **context)


class _SignalLayer(_Layer):
    _kind = "signals"

    def __init__(self, *, channels: int = 1, **options: Any) -> None:
        super().__init__(shape=(channels, ANY_LENGTH), **options)


class BiMap(_Layer):
    """Learns spatial filters, X → Wᵀ X W. Every optimizer keeps the columns of W orthonormal."""

    _type = "bimap"

    def __init__(self, in_size: int, size: int, bands: int = 1, **options: Any) -> None:
        super().__init__(shape=(bands, in_size, in_size), size=size, **options)


class Bank(_Layer):
    """Several BiMaps whose outputs are the blocks of one matrix."""

    _type = "bank"

    def __init__(self, in_size: int, size: int, learners: int, **options: Any) -> None:
        super().__init__(shape=(in_size, in_size), size=size, learners=learners, **options)


class ReEig(_Layer):
    """Raises the eigenvalues below `threshold` to it."""

    _type = "reeig"

    def __init__(self, threshold: float | None = None, **options: Any) -> None:
        super().__init__(threshold=threshold, **options)


class SpdBatchNorm(_Layer):
    """Batch normalisation of matrices of a size or `shape`; with `domains`, of each apart."""

    _type = "batchnorm"

    def __init__(self, shape: int | Sequence[int], domains: int = 0, **options: Any) -> None:
        shape = shape if isinstance(shape, Sequence) else (int(shape), int(shape))
        super().__init__(shape=shape, domains=domains, per_domain=domains > 0, **options)


class Residual(_Layer):
    """A skip connection, exp(log X + log F(X)), where F is `layers` as in a config."""

    _type = "residual"

    def __init__(self, size: int, **options: Any) -> None:
        super().__init__(shape=(size, size), **options)


class Attention(_Layer):
    """Log-Euclidean self-attention over batch × patches × n × n."""

    _type = "attention"

    def __init__(self, in_size: int, size: int, **options: Any) -> None:
        super().__init__(shape=(2, in_size, in_size), size=size, **options)


class TemporalConv(_SignalLayer):
    """Learned filters along time."""

    _type = "temporal_conv"

    def __init__(self, channels: int, filters: int, kernel: int, **options: Any) -> None:
        super().__init__(channels=channels, filters=filters, kernel=kernel, **options)


class Wavelets(_SignalLayer):
    """Gabor wavelets with learned frequencies and widths."""

    _type = "wavelets"

    def __init__(self, sfreq: float, **options: Any) -> None:
        super().__init__(sfreq=sfreq, **options)


class LogEig(_Layer):
    """The matrix logarithm."""

    _type = "logeig"


class ExpEig(_Layer):
    """The matrix exponential."""

    _type = "expeig"


class Vectorize(_Layer):
    """The upper triangles of a trial as one vector of the same norm."""

    _type = "vectorize"


class Shrinkage(_Layer):
    """Blends each matrix with a scaled identity, by a learned amount."""

    _type = "shrinkage"


class TraceNorm(_Layer):
    """Scales each matrix to a mean eigenvalue of 1."""

    _type = "trace_norm"


class SpdDropout(_Layer):
    """Drops channels in training."""

    _type = "dropout"


class CovariancePool(_SignalLayer):
    """Turns signals into covariance matrices."""

    _type = "covariance"


class Patches(_SignalLayer):
    """Cuts each trial into consecutive parts."""

    _type = "patches"


class DelayEmbedding(_SignalLayer):
    """Stacks delayed copies of the channels."""

    _type = "time_delay"
