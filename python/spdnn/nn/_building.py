"""From the entries of a config's `model.layers` to modules."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import torch

from spdnn._messages import ONE_PART, explained
from spdnn._native import core
from spdnn._parts import module_of
from spdnn.nn._layer import Layer, describe
from spdnn.nn._module import Device, give_values, tensors_of

Described = str | Mapping[str, Any]
Adjust = Callable[[Described, list[int]], Described]


def _pytorchs(kind: str, entries: list[Any]) -> torch.nn.Module | None:
    """PyTorch's own module, for the layers that are LibTorch's in C++."""
    if kind == "linear":
        size, features = entries[0][1].shape
        return torch.nn.Linear(features, size, bias=len(entries) > 1, device="meta")
    return {"relu": torch.nn.ReLU(), "gelu": torch.nn.GELU()}.get(kind)


def build_layers(
    entries: Iterable[Described],
    context: Mapping[str, Any],
    dtype: torch.dtype | None,
    device: Device,
    adjust: Adjust = lambda entry, shape: entry,
) -> Iterator[torch.nn.Module]:
    """Each layer takes what the one before yields. `adjust` may fit its entry to that shape."""
    for index, entry in enumerate(entries):
        description = describe(adjust(entry, context["shape"]), context)
        with explained(ONE_PART, "Network"), torch.inference_mode(False):
            native = core.Layers(f"[{description}]", index)
        written = json.loads(description)["layer"]
        if (module := module_of(written, context, dtype, device)) is not None:
            own = tensors_of(module)
            for path, value, _ in native.entries():  # In place, since it may have tied some.
                own[path].detach().copy_(value.detach())
        elif (module := _pytorchs(written["type"], native.entries())) is not None:
            give_values(module, native.entries(), dtype, device)
        else:
            module = Layer._of(description, native, dtype, device)
        yield module
        kind, shape = native.output()
        context = {**context, "kind": kind, "shape": shape}
