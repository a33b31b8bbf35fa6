"""Records the ATen operators that a fitted model runs, as a torch.fx module."""

import copy
import operator
from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor
from torch.utils._python_dispatch import (
    TorchDispatchMode,
    _disable_current_modes,
    _get_current_dispatch_mode,
)
from torch.utils._pytree import tree_leaves, tree_map

from spdnn._native import core


class Recorder(TorchDispatchMode):
    """What does not depend on the input is computed now, and becomes a buffer."""

    def __init__(self) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.graph, self.root = torch.fx.Graph(), torch.nn.Module()
        self._nodes: dict[int, tuple[Tensor, torch.fx.Node]] = {}  # It keeps each tensor alive.
        self._first: Any = None

    @staticmethod
    def active() -> "Recorder | None":
        mode = _get_current_dispatch_mode()
        return mode if isinstance(mode, Recorder) else None

    def record(self, stage: Any, inputs: Sequence[torch.fx.Node]) -> Any:
        examples = stage.examples
        self._nodes = {id(x): (x, node) for x, node in zip(examples, inputs, strict=True)}
        self._first = inputs[0]
        with self:
            result = stage.run(examples)
        return self._argument(result)

    def call_module(self, module: torch.nn.Module, x: Tensor) -> Any:
        """A user's code may read the batch's size, so it is called and not recorded."""
        with _disable_current_modes():
            name = f"part{len(self.root._modules)}"
            self.root.add_module(name, copy.deepcopy(module))
            return self._bind(module(x), self.graph.call_module(name, (self._argument(x),)))

    def _argument(self, value: Any) -> Any:
        if isinstance(value, torch.device):
            return self.graph.call_function(getattr, (self._first, "device"))
        if not isinstance(value, Tensor):
            return value
        if id(value) in self._nodes:
            return self._nodes[id(value)][1]
        name = f"value{len(self.root._buffers)}"
        self.root.register_buffer(name, value.detach().clone())
        return self.graph.get_attr(name)

    def _bind(self, result: Any, node: torch.fx.Node) -> Any:
        if isinstance(result, Tensor):
            self._nodes[id(result)] = result, node
        elif isinstance(result, tuple | list):
            for index, part in enumerate(result):
                self._bind(part, self.graph.call_function(operator.getitem, (node, index)))
        return result

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        kwargs = kwargs or {}
        if not any(id(value) in self._nodes for value in tree_leaves((args, kwargs))):
            return func(*args, **kwargs)
        given, named = tree_map(self._argument, (args, kwargs))
        if func._schema.is_mutable and id(args[0]) not in self._nodes:
            given = (self.graph.call_function(torch.ops.aten.clone.default, given[:1]), *given[1:])
        return self._bind(func(*args, **kwargs), self.graph.call_function(func, given, named))


def _recorded(traced: Any) -> torch.fx.GraphModule:
    recorder, stages = Recorder(), traced.stages
    graph = recorder.graph
    if "prepare" in stages:
        x = recorder.record(stages["prepare"], [graph.placeholder(n) for n in ("signal", "onsets")])
    else:
        x = graph.placeholder("x")
    if "is_symmetric" in stages:
        symmetric = recorder.record(stages["is_symmetric"], [x])
        message = "expected symmetric matrices, not signals"
        graph.call_function(torch.ops.aten._assert_async.msg, (symmetric, message))
    graph.output(recorder.record(stages["scores"], [x]))
    module = torch.fx.GraphModule(recorder.root, graph, "SpdnnModel").eval()
    for name in ("channels", "sfreq", "window", "unit"):
        setattr(module, name, getattr(traced, name))
    return module


def to_graph_module(pipeline: Any, from_signal: bool) -> torch.nn.Module:
    modules = []

    def write(traced: Any) -> Callable[[list[Tensor]], Any]:
        modules.append(_recorded(traced))
        return lambda inputs: modules[0](*inputs)

    core.trace_model(pipeline, from_signal, write)
    modules[0].classes = pipeline.classes
    return modules[0]
