"""Keeps a parameter's `constraint` wherever PyTorch puts a new parameter in its place.

PyTorch drops all attributes then, which would silently free the parameter.
"""

from typing import Any, cast

import torch
from torch.nn.modules.module import register_module_parameter_registration_hook

from spdnn._messages import nearest
from spdnn._native import CONSTRAINTS

_deepcopy: Any = torch.nn.Parameter.__deepcopy__


def is_constrained(parameter: torch.Tensor) -> bool:
    """Another library may use the attribute too, so only a likeness of our words counts."""
    name = vars(parameter).get("constraint", "none")
    if name == "none" or not isinstance(name, str):
        return False
    return name in CONSTRAINTS or nearest(name.lower(), ("stiefel", "spd")) is not None


def _pass_on(old: torch.Tensor, new: torch.Tensor) -> None:
    if "constraint" in vars(old):
        vars(new).setdefault("constraint", vars(old)["constraint"])


def _copy(parameter: torch.nn.Parameter, memo: dict[int, Any]) -> Any:
    copy = _deepcopy(parameter, memo)
    _pass_on(parameter, copy)
    return copy


def _on_replacing(module: torch.nn.Module, name: str, new: torch.nn.Parameter) -> None:
    old = module._parameters.get(name)
    if old is not None and is_constrained(old) and old.shape == new.shape:
        _pass_on(old, new)


cast(Any, torch.nn.Parameter).__deepcopy__ = _copy
register_module_parameter_registration_hook(_on_replacing)
