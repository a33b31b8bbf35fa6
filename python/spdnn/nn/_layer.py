"""The base of the layers, and how one call to C++ runs several of them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, cast

import torch
from torch import Tensor
from torch.nn.modules import module as every_module

from spdnn._arrays import autocasts, in_full_precision
from spdnn._messages import warn
from spdnn._native import InputError, component, core, to_json
from spdnn._options import document, option_values
from spdnn.nn._module import DEVICE, DTYPE, MEANINGS, Device, NativeModule, report, uncompiled
from spdnn.nn._recomputation import buffers_for_pass

# For a layer that works on any size, the shape only has to pass the checks made for a config.
ANY_MATRIX = (1, 1)
ANY_LENGTH = 1 << 24
CONTEXT_OPTIONS = ("in_size", "bands", "channels", "shape", "sfreq", "domains")
_MEANINGS = MEANINGS | {
    "in_size": "The size of the input matrices",
    "size": "The size of the matrices",
    "bands": "How many bands each trial has",
    "channels": "How many channels the signals have",
    "features": "How many entries the vectors have, or how many channels the signals",
    "shape": "The shape of one trial, where the parameters depend on it",
    "sfreq": "The sampling rate of signals, in Hz",
    "domains": "How many domains are normalised apart in training",
}
CLASSES: dict[str, type["Layer"]] = {}  # By their types in a config.


def context_of(
    kind: str, shape: Sequence[int], classes: int, sfreq: float, domains: int
) -> dict[str, Any]:
    """What a layer is told besides its options."""
    return dict(kind=kind, shape=list(shape), classes=classes, sfreq=sfreq, domains=domains)


def describe(entry: str | Mapping[str, Any], context: Mapping[str, Any]) -> str:
    """A config's entry with its context, as C++ reads them."""
    return to_json({"layer": {"type": entry} if isinstance(entry, str) else entry, **context})


def is_watched(module: torch.nn.Module) -> bool:
    """Whether a call of the module does more than its class's `forward`."""
    return bool(
        module._forward_hooks
        or module._forward_pre_hooks
        or module._backward_hooks
        or module._backward_pre_hooks
        or every_module._global_forward_hooks
        or every_module._global_forward_pre_hooks
        or every_module._global_backward_hooks
        or every_module._global_backward_pre_hooks
        or "forward" in module.__dict__
    )


def outline(module: Any, training: bool) -> Any:
    """All that C++ must know to compute the module without calling it, or None if it cannot."""
    if module.training != training or is_watched(module):
        return None
    if type(module) in (torch.nn.Conv1d, torch.nn.BatchNorm1d):
        options = [module.__dict__[name] for name in type(module).__constants__]
        return options, module._parameters.get("bias") is None
    return module._outline() if hasattr(type(module), "_outline") else None


def outlines(modules: Any, training: bool) -> Any:
    found = [outline(module, training) for module in modules]
    return None if any(item is None for item in found) else found


def adapts(module: Any) -> bool:
    """Whether the module normalises each domain apart, and so takes `domains`."""
    return bool(getattr(module, "_adapts", False))


def warn_if_unused(module: Any) -> None:
    """For a module that is given `domains`."""
    message = "domains has no effect without a per-domain batch norm"
    if not module._adapts and not torch.compiler.is_compiling() and message not in module._said:
        module._said.add(message)
        warn(message)


def joined(layers: Sequence["Layer"]) -> tuple[str, list[Tensor], list[Tensor]]:
    """The description, the parameters and the buffers of all the layers."""
    descriptions, parameters, buffers = [], [], []
    for layer in layers:
        descriptions.append(layer._description)
        for path in layer._parameter_paths:
            parameters.append(layer._tensor(path))
        for path in layer._buffer_paths:
            buffers.append(layer._tensor(path))
    return "[" + ",".join(descriptions) + "]", parameters, buffers


def run_together(layers: Sequence["Layer"], x: Tensor, domains: Tensor | None) -> Tensor:
    """Neighbours share their work in one call, as they do in a config's network."""
    description, parameters, buffers = joined(layers)
    training, adapting = [], []
    for layer in layers:
        training.append(int(layer.training))
        if layer._adapts:
            adapting.append(layer)
    if torch.compiler.is_dynamo_compiling():
        if adapting and domains is not None:  # Their values decide what is computed.
            return cast(Tensor, uncompiled(run_together)(layers, x, domains))
        return cast(Tensor, torch.ops.spdnn.layers(x, description, parameters, buffers, training))
    indices = domains.tolist() if adapting and domains is not None else []
    if adapting and any(layer.training for layer in adapting):
        buffers = buffers_for_pass(adapting[0], buffers, x, indices)
    result: Tensor = core.layers(x, description, parameters, buffers, training, indices)
    report(layers[0]._said)
    return result


class Layer(NativeModule):
    """A layer of the registry. Where the C++ layer has children, they are real modules here."""

    _type: str
    _kind = "matrices"

    def __init_subclass__(cls) -> None:
        if "_type" in vars(cls) and cls.__module__ == "spdnn.nn.layers":
            document(cls, "layers", _MEANINGS, [DTYPE, DEVICE], without=["per_domain"])
            CLASSES[cls._type] = cls

    def __init__(
        self,
        *,
        shape: Sequence[int] = ANY_MATRIX,
        dtype: torch.dtype | None = None,
        device: Device = None,
        **options: Any,
    ) -> None:
        super().__init__()
        context: dict[str, Any] = {
            key: options.pop(key) for key in ("sfreq", "domains") if key in options
        }
        context |= {"kind": self._kind, "shape": list(shape)}
        self._description = describe(component(self._type, options), context)
        self._attach(self._built(), dtype, device)

    @staticmethod
    def _of(description: str, native: Any, dtype: torch.dtype | None, device: Device) -> "Layer":
        """The module for a C++ layer that has been built."""
        kind = CLASSES.get(json.loads(description)["layer"]["type"], Layer)
        layer = kind.__new__(kind)
        torch.nn.Module.__init__(layer)
        layer._description = description
        layer._attach(native, dtype, device)
        return layer

    def _build(self) -> Any:
        return core.Layers(f"[{self._description}]", 0)

    def _make_parts(self, tensors: dict[str, Tensor]) -> dict[str, torch.nn.Module]:
        """The children that compute what those of the C++ layer do, which has these tensors."""
        return {}

    def _adopt(self, native: Any) -> None:
        super()._adopt(native)
        self._adapts: bool = native.adapts()
        with torch.random.fork_rng(devices=[]):
            parts = self._make_parts({path: value for path, value, _ in native.entries()})
        self._part_names = list(parts)
        self._modules.update({name: part.train(self.training) for name, part in parts.items()})
        self._parts_as_built = outlines(parts.values(), self.training)

    def _has_parts_as_built(self) -> bool:
        if not self._part_names:
            return True
        found = outlines([self._modules[name] for name in self._part_names], self.training)
        return found is not None and found == self._parts_as_built

    def _outline(self) -> Any:
        is_plain = type(self).forward is Layer.forward and self._has_parts_as_built()
        return self._description if is_plain else None

    def _context(self) -> dict[str, Any]:
        context: dict[str, Any] = json.loads(self._description)
        del context["layer"]
        return context

    def _entry(self) -> dict[str, Any]:
        return cast(dict[str, Any], json.loads(self._description)["layer"])

    def _option_values(self) -> dict[str, Any]:
        return dict.fromkeys(CONTEXT_OPTIONS) | option_values("layers", self._entry())

    def _set_option(self, name: str, value: Any) -> None:
        entry = self._entry()
        if name not in option_values("layers", entry):
            raise InputError(f"{name} is fixed when the module is made; make a new one")
        entry[name] = value
        self._description = describe(component(entry.pop("type"), entry), self._context())

    def reset_parameters(self) -> None:
        """Draws new first values for the parameters, and forgets the running statistics."""
        for name in self._part_names:
            reset_all(self.get_submodule(name))
        with torch.no_grad():
            # Those of a part that has been replaced need not fit.
            tensors = self.state_dict(keep_vars=True)
            for path, value, _ in self._built().entries():
                if path in tensors and tensors[path].shape == value.shape:
                    tensors[path].copy_(value)

    def _run(self, x: Tensor, domains: Tensor | None) -> Tensor:
        if self._has_parts_as_built():
            return run_together([self], x, domains)
        if torch.compiler.is_dynamo_compiling():
            return cast(Tensor, uncompiled(self._run)(x, domains))

        def call(name: str, given: Tensor, may_train: bool) -> Any:
            part = self.get_submodule(name)
            if may_train or not part.training:
                return part(given, domains) if adapts(part) else part(given)
            try:
                return part.eval()(given)
            finally:
                part.train()

        return cast(Tensor, core.layer_around(x, f"[{self._description}]", call))

    def forward(self, x: Tensor, domains: Tensor | None = None) -> Tensor:
        """`domains` gives each trial's domain, from 0, to a per-domain batch norm."""
        if domains is not None:
            warn_if_unused(self)
        if autocasts():
            return cast(Tensor, in_full_precision(self._run, x, domains))
        return self._run(x, domains)

    def extra_repr(self) -> str:
        entry = self._entry()
        if type(self) is not Layer:
            del entry["type"]
        return ", ".join(f"{name}={value!r}" for name, value in entry.items())

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if isinstance(released := state["_description"], tuple):  # As release 0.2 stored it.
            self._description = describe(json.loads(released[0])[0], context_of(*released[1:]))
            self._renew()


def reset_all(module: torch.nn.Module) -> None:
    """Resets the module if it knows how, and else its children."""
    if hasattr(module, "reset_parameters"):
        cast(Any, module).reset_parameters()
    else:
        for child in module.children():
            reset_all(child)
