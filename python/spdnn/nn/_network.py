"""A sequence of layers, in which spdnn's neighbours run as one."""

import json
from collections import OrderedDict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

import torch
from torch import Tensor

from spdnn._arrays import in_full_precision
from spdnn._native import KINDS, InputError
from spdnn.nn._building import build_layers
from spdnn.nn._layer import (
    Layer,
    adapts,
    context_of,
    outline,
    outlines,
    reset_all,
    run_together,
    warn_if_unused,
)
from spdnn.nn._module import Device, owner_of, put


class Network(torch.nn.Sequential):
    """The `model.layers` of a config, as a `torch.nn.Sequential` of the modules here and PyTorch's.

    Neighbouring layers of spdnn share their work, unless one has a hook.

    Args:
        layers: Each a type's name, or a mapping with `type` and options.
        shape: The shape of one trial.
        kind: What a trial is: "matrices", "symmetric" ones, "signals" or "vectors".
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
        device: Device = None,
    ) -> None:
        if kind not in KINDS:
            raise InputError(f"kind is one of {', '.join(KINDS)}, not {kind!r}")
        context = context_of(kind, shape, classes, sfreq, domains)
        entries = [layers] if isinstance(layers, str | Mapping) else layers
        super().__init__(*build_layers(entries, context, dtype, device))
        self._said: set[str] = set()

    def _named_layers(self) -> list[tuple[str, Any]]:
        """The modules that a subclass adds under names are its own to call."""
        is_subclass = type(self).forward is not Network.forward
        return [item for item in self._modules.items() if item[0].isdigit() or not is_subclass]

    def __iter__(self) -> Iterator[torch.nn.Module]:
        return iter([layer for _, layer in self._named_layers()])

    def __len__(self) -> int:
        return len(self._named_layers())

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, slice):
            return self._named_layers()[index][1]
        part = Network([], (1, 1)).train(self.training)
        part._modules.update(self._named_layers()[index])
        return part

    @property
    def _adapts(self) -> bool:
        return any(adapts(layer) for layer in self)

    def _outline(self) -> Any:
        return outlines(self, self.training) if type(self).forward is Network.forward else None

    def _run(self, x: Tensor, domains: Tensor | None) -> Tensor:
        waiting: list[Layer] = []
        for layer in self:
            if isinstance(layer, Layer) and outline(layer, layer.training) is not None:
                waiting.append(layer)
                continue
            if waiting:
                x, waiting = run_together(waiting, x, domains), []
            x = layer(x, domains) if domains is not None and adapts(layer) else layer(x)
        return run_together(waiting, x, domains) if waiting else x

    def forward(self, x: Tensor, domains: Tensor | None = None) -> Tensor:
        """`domains` gives each trial's domain, from 0, to a per-domain batch norm."""
        if domains is not None:
            warn_if_unused(self)
        return cast(Tensor, in_full_precision(self._run, x, domains))

    def reset_parameters(self) -> None:
        """Draws new first values for every layer, and forgets their running statistics."""
        for layer in self:
            reset_all(layer)

    # In release 0.2, a network of one layer was that layer: it had its tensors and its options.

    def __getattr__(self, name: str) -> Any:
        modules = self.__dict__.get("_modules", {})
        only = modules["0"] if list(modules) == ["0"] and not name.startswith("_") else None
        if isinstance(only, Layer | torch.nn.Linear) and hasattr(only, name):
            return getattr(only, name)
        return super().__getattr__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_") or name in self.__dict__ or isinstance(value, torch.nn.Module):
            return super().__setattr__(name, value)
        owners = [layer for layer in self if isinstance(layer, Layer)]
        is_single = len(self) == 1 and isinstance(self[0], Layer | torch.nn.Linear)
        if is_single and (hasattr(self[0], name) or (owners and not torch.is_tensor(value))):
            return setattr(self[0], name, value)
        if not torch.is_tensor(value) and any(name in own._option_values() for own in owners):
            raise InputError(f"{name} belongs to a layer; set it there, as in network[0].{name}")
        super().__setattr__(name, value)

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *rest: Any) -> None:
        for name in self[0].state_dict() if list(self._modules) == ["0"] else ():
            if prefix + name in state and f"{prefix}0.{name}" not in state:
                state[f"{prefix}0.{name}"] = state.pop(prefix + name)
        super()._load_from_state_dict(state, prefix, *rest)

    def __setstate__(self, state: dict[str, Any]) -> None:
        released = state.pop("_description", None)
        super().__setstate__(state | {"_said": set()})  # type: ignore[no-untyped-call]
        if released is not None:
            self._take_over(json.loads(released[0]), context_of(*released[1:]))

    def _take_over(self, entries: list[Any], context: dict[str, Any]) -> None:
        """Release 0.2 kept the tensors in empty modules. They move into real layers."""
        with torch.random.fork_rng(devices=[]):
            layers = list(build_layers(entries, context, None, None))
        for index, layer in enumerate(layers):
            prefix = f"{index}." if len(layers) > 1 else ""
            for path, new in layer.train(self.training).state_dict(keep_vars=True).items():
                owner, name = owner_of(self, prefix + path)
                is_buffer = name in owner._buffers
                old = (owner._buffers if is_buffer else owner._parameters).pop(name)
                vars(old).update(vars(new) | vars(old))
                put(layer, path, cast(Tensor, old), is_buffer)
        own = {name: module for name, module in self._modules.items() if module.state_dict()}
        self._modules = OrderedDict({str(i): layer for i, layer in enumerate(layers)} | own)
