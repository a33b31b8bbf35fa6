"""The base of the modules that C++ runs."""

from collections.abc import Callable, Iterable
from inspect import Parameter
from typing import Any

import torch
from torch import Tensor

from spdnn._messages import ONE_PART, explained, nearest, warn
from spdnn._native import InputError, core
from spdnn._probing import own_seed

DTYPE = Parameter("dtype", Parameter.KEYWORD_ONLY, default=None, annotation=torch.dtype | None)
DEVICE = Parameter(
    "device", Parameter.KEYWORD_ONLY, default=None, annotation=torch.device | str | None
)
MEANINGS = {
    "dtype": "The type of the parameters; by default PyTorch's",
    "device": "Where the parameters are made; by default on the CPU",
}

Device = torch.device | str | None
Entry = tuple[str, Tensor, Any]  # A path, a value, and a constraint unless it is a buffer.


def _same(a: Tensor, b: Tensor) -> bool:
    return a.shape == b.shape and torch.allclose(a, b, rtol=0, atol=0, equal_nan=True)


def owner_of(module: torch.nn.Module, path: str) -> tuple[torch.nn.Module, str]:
    """The module that holds the tensor at `path`, and its name there."""
    parents, _, name = path.rpartition(".")
    return module.get_submodule(parents), name


def tensors_of(module: torch.nn.Module) -> dict[str, Tensor]:
    return dict(module.named_parameters()) | dict(module.named_buffers())


def put(module: torch.nn.Module, path: str, tensor: Tensor, is_buffer: bool) -> None:
    *parents, name = path.split(".")
    for parent in parents:
        if parent not in module._modules:
            module.add_module(parent, torch.nn.Module())
        module = module.get_submodule(parent)
    tensors: dict[str, Any] = module._buffers if is_buffer else module._parameters
    tensors[name] = tensor


def give_values(
    module: torch.nn.Module, entries: Iterable[Entry], dtype: torch.dtype | None, device: Device
) -> None:
    for path, value, constraint in entries:
        cast = dtype or torch.get_default_dtype() if value.is_floating_point() else value.dtype
        own = value.detach().to(device=device, dtype=cast, copy=True)
        if constraint is not None:
            own = torch.nn.Parameter(own, value.requires_grad)
            vars(own)["constraint"] = constraint.name
        put(module, path, own, is_buffer=constraint is None)


def uncompiled(function: Callable[..., Any]) -> Any:
    """Under torch.compile, it runs between two graphs."""
    return torch.compiler.disable(function)  # type: ignore[no-untyped-call]


def report(said: set[str]) -> None:
    """Passes each of the library's remarks on once."""
    for remark in core.take_remarks():
        if remark not in said:
            said.add(remark)
            warn(remark)


class NativeModule(torch.nn.Module):
    """It owns ordinary parameters and buffers, and lends them to the C++ module for each call.

    Its options are attributes. One that does not shape or start the parameters may be assigned.
    """

    _transient: tuple[str, ...] = ("_said", "_history")  # What a copy starts anew.

    def _build(self) -> Any:
        """A new C++ module, whose first values come from PyTorch's generator."""
        raise NotImplementedError

    def _adopt(self, native: Any) -> None:
        """Notes where the tensors of the C++ module stand in this one."""
        entries = native.entries()
        self._constraints = {path: kind.name for path, _, kind in entries if kind is not None}
        self._parameter_paths = [path.split(".") for path in self._constraints]
        self._buffer_paths = [path.split(".") for path, _, kind in entries if kind is None]
        self._said: set[str] = set()

    def _option_values(self) -> dict[str, Any]:
        """Every option, with None for those that have no one value."""
        raise NotImplementedError

    def _set_option(self, name: str, value: Any) -> None:
        raise NotImplementedError

    def _built(self) -> Any:
        with explained(ONE_PART, type(self).__name__), torch.inference_mode(False):
            return self._build()

    def _attach(self, native: Any, dtype: torch.dtype | None, device: Device) -> None:
        self._adopt(native)
        give_values(self, native.entries(), dtype, device)

    def _renew(self) -> None:
        """Adopts the module that the options now describe, and keeps the tensors."""
        with own_seed():
            native = self._built()
        kept = [(path, self._tensor(path.split(".")), kind) for path, _, kind in native.entries()]
        self._adopt(native)
        for path, tensor, kind in kept:
            if kind is None or isinstance(tensor, torch.nn.Parameter):
                put(self, path, tensor, is_buffer=kind is None)
        self._mark_constraints()

    def _tensor(self, path: list[str]) -> Any:
        """As `getattr` along the path would find it, which takes several times as long."""
        owner: Any = self
        for parent in path[:-1]:
            owner = owner._modules[parent]
        name = path[-1]
        if name in owner._parameters:
            return owner._parameters[name]
        return owner._buffers[name] if name in owner._buffers else getattr(owner, name)

    def _tensors(self) -> tuple[list[Tensor], list[Tensor]]:
        """The parameters and the buffers, in the order of the C++ module."""
        parameters = [self._tensor(path) for path in self._parameter_paths]
        return parameters, [self._tensor(path) for path in self._buffer_paths]

    def reset_parameters(self) -> None:
        """Draws new first values for the parameters, and forgets the running statistics."""
        with torch.no_grad():
            for path, value, _ in self._built().entries():
                self._tensor(path.split(".")).copy_(value)

    def _mark_constraints(self) -> None:
        """A parameter that replaces another lacks the attribute that the optimizers read."""
        for name, constraint in vars(self).get("_constraints", {}).items():
            if isinstance(parameter := self._parameters.get(name), torch.nn.Parameter):
                vars(parameter).setdefault("constraint", constraint)

    def register_parameter(self, name: str, param: torch.nn.Parameter | None) -> None:
        super().register_parameter(name, param)
        self._mark_constraints()

    def _apply(self, fn: Callable[[Tensor], Tensor], recurse: bool = True) -> Any:
        super()._apply(fn, recurse)  # type: ignore[no-untyped-call]
        self._mark_constraints()
        return self

    def _change_option(self, name: str, value: Any) -> None:
        def first_values() -> dict[str, Tensor]:
            with own_seed():
                return {path: tensor for path, tensor, _ in self._built().entries()}

        before, old = dict(self.__dict__), first_values()
        try:
            self._set_option(name, value)
            new = first_values()
            if old.keys() != new.keys() or not all(_same(old[key], new[key]) for key in old):
                raise InputError(f"{name} shapes or starts the parameters; make a new module")
        except BaseException:
            self.__dict__.update(before)
            raise
        self._renew()

    def __getattr__(self, name: str) -> Any:
        if name in (parameters := self.__dict__.get("_parameters", ())):
            return parameters[name]
        if name.startswith("_") or name in self._buffers or name in self._modules:
            return super().__getattr__(name)
        if (value := self._option_values().get(name)) is None:
            return super().__getattr__(name)
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        ordinary = name.startswith("_") or name in self.__dict__ or "_said" not in self.__dict__
        if not ordinary and not isinstance(value, Tensor | torch.nn.Module):
            options = self._option_values()
            if name in options:
                return self._change_option(name, value)
            if meant := nearest(name, options):
                raise AttributeError(f"there is no option {name!r}; did you mean {meant!r}?")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()  # type: ignore[no-untyped-call]
        return {key: value for key, value in state.items() if key not in self._transient}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_said": set()})  # type: ignore[no-untyped-call]
        self._mark_constraints()
