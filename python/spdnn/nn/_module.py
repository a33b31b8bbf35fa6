"""The base of the modules that C++ runs."""

from collections.abc import Iterator
from typing import Any

import torch

from spdnn._native import InputError


class NativeModule(torch.nn.Module):
    """Its parameters and buffers are the C++ module's own tensors, so nothing is copied."""

    def _build(self) -> Any:
        raise NotImplementedError

    def _attach(self, dtype: torch.dtype | None = None) -> None:
        """Builds the C++ module, and gives it the values that this one has already."""
        self._native = self._build()
        self._shared: list[tuple[torch.nn.Module, str, torch.Tensor]] = []
        for path, tensor, constraint in self._native.tensors():
            *parents, name = path.split(".")
            owner: torch.nn.Module = self
            for parent in parents:
                if parent not in owner._modules:
                    owner.add_module(parent, torch.nn.Module())
                owner = owner.get_submodule(parent)
            if (earlier := getattr(owner, name, None)) is not None:
                tensor.data, tensor.requires_grad = earlier.data, earlier.requires_grad
            elif tensor.is_floating_point():
                tensor.data = tensor.data.to(dtype or torch.get_default_dtype())
            if constraint is None:
                owner.register_buffer(name, tensor)
            else:
                # `Parameter(tensor)` would be another tensor, and get no gradient.
                tensor.__class__, tensor.constraint = torch.nn.Parameter, constraint.name
                owner.register_parameter(name, tensor)
            self._shared.append((owner, name, tensor))

    def _replaced(self) -> Iterator[tuple[torch.nn.Module, str, torch.Tensor]]:
        return (slot for slot in self._shared if getattr(slot[0], slot[1]) is not slot[2])

    def _current(self) -> Any:
        """The C++ module, after taking up the buffers that `Module.to` has replaced."""
        for owner, name, tensor in self._replaced():
            if tensor.requires_grad:
                raise InputError(
                    f"the parameter {name} of {type(self).__name__} was replaced; "
                    f"change it in place, as in `layer.{name}.data = values`"
                )
            tensor.data = getattr(owner, name).data
            setattr(owner, name, tensor)
        return self._native

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in self.__dict__.items() if k not in ("_native", "_shared")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        with torch.random.fork_rng(devices=[]):
            self._attach()
