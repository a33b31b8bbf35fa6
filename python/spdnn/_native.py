"""Loads the C++ extension, and writes options as it reads them."""

import json
import os
import re
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import torch
from _spdnn_launcher import require_torch

require_torch(torch.__version__)
core: Any = import_module("spdnn._core")
InputError: type[ValueError] = core.InputError
InputError.__doc__ = "The `ValueError` for bad data or options. Its message says what to change."

PathLike = str | os.PathLike[str]
ConfigLike = PathLike | Mapping[str, Any]

KINDS = tuple(core.Space.__members__)  # Of the values between layers.
CONSTRAINTS: dict[str, Any] = dict(core.Constraint.__members__)
PYRIEMANN_METRICS = {
    "riemann": "affine_invariant",
    "logeuclid": "log_euclidean",
    "logchol": "log_cholesky",
    "wasserstein": "bures_wasserstein",
    "logdet": "stein",
    "euclid": "euclidean",
}


def operators() -> Any:
    """The library's functions. torch.compile can look into them only as PyTorch's operators."""
    return torch.ops.spdnn if torch.compiler.is_dynamo_compiling() else core


def constraint_of(parameter: torch.Tensor) -> Any:
    name = vars(parameter).get("constraint", "none")
    if name not in CONSTRAINTS:
        raise InputError(f"a parameter's constraint is 'stiefel', 'spd' or 'none', not {name!r}")
    return CONSTRAINTS[name]


def metric_name(name: str) -> str:
    return PYRIEMANN_METRICS.get(name, name)


def to_json(value: object) -> str:
    def plain(item: Any) -> Any:
        return item.tolist() if hasattr(item, "tolist") else os.fspath(item)

    return json.dumps(value, default=plain, ensure_ascii=False)


def component(type_name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """An entry of a config. An option that is None keeps its default."""
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(given.get("metric"), str):
        given["metric"] = metric_name(given["metric"])
    return {"type": type_name} | given


def typed(value: Any) -> Any:
    """A part of a config, whose scalars C++ keeps as text, with the types that YAML gives them."""
    if isinstance(value, dict):
        return {key: typed(item) for key, item in value.items()}
    if not isinstance(value, str):
        return [typed(item) for item in value] if isinstance(value, list) else value
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value):
        return int(value) if value.lstrip("+-").isdigit() else float(value)
    return {"true": True, "false": False}.get(value.lower(), value)


def assignments(overrides: Mapping[str, Any]) -> list[str]:
    return [f"{key}={to_json(value)}" for key, value in overrides.items()]


def config_of(config: ConfigLike, overrides: Mapping[str, Any]) -> Any:
    if isinstance(config, Mapping):
        return core.Config(to_json(dict(config)), False, assignments(overrides))
    return core.Config(os.fspath(config), True, assignments(overrides))
