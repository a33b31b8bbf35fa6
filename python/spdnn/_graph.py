"""Rewrites an exported trace, which has no control flow, as a torch.fx module."""

import operator
from typing import Any

import torch


def _call(graph: torch.fx.Graph, node: Any, inputs: list[Any]) -> Any:
    schema = torch._C.parse_schema(node.schema())
    packet = getattr(torch.ops.aten, node.kind().removeprefix("aten::"))
    pairs = list(zip(schema.arguments, inputs, strict=True))
    return graph.call_function(
        getattr(packet, schema.overload_name or "default"),
        tuple(value for argument, value in pairs if not argument.kwarg_only),
        {argument.name: value for argument, value in pairs if argument.kwarg_only},
    )


def _replay(
    script: Any, method: str, arguments: list[Any], graph: torch.fx.Graph, root: torch.nn.Module
) -> Any:
    trace = getattr(script, method).graph
    values: dict[Any, Any] = dict(zip(trace.inputs(), [None, *arguments], strict=True))
    for node in trace.nodes():
        inputs, outputs = [values[value] for value in node.inputs()], list(node.outputs())
        match node.kind():
            case "prim::Constant":
                result = node.output().toIValue()
                if isinstance(result, torch.Tensor):
                    root.register_buffer(f"{method}{len(values)}", result)
                    result = graph.get_attr(f"{method}{len(values)}")
            case "prim::GetAttr":
                root.register_buffer(node.s("name"), getattr(script, node.s("name")))
                result = graph.get_attr(node.s("name"))
            case "prim::device":
                result = graph.call_function(getattr, (inputs[0], "device"))
            case "prim::ListConstruct":
                result = inputs
            case "prim::ListUnpack":
                result = inputs[0]
            case _:
                result = _call(graph, node, inputs)
        if len(outputs) == 1 and node.kind() != "prim::ListUnpack":
            values[outputs[0]] = result
        else:
            for index, output in enumerate(outputs):
                values[output] = graph.call_function(operator.getitem, (result, index))
    return values[next(trace.outputs())]


def to_graph_module(script: Any) -> torch.nn.Module:
    graph, root = torch.fx.Graph(), torch.nn.Module()
    if hasattr(script, "prepare"):
        x = _replay(
            script,
            "prepare",
            [graph.placeholder(name) for name in ("signal", "onsets")],
            graph,
            root,
        )
    else:
        x = graph.placeholder("x")
        if hasattr(script, "is_symmetric"):
            symmetric = _replay(script, "is_symmetric", [x], graph, root)
            message = "expected symmetric matrices, not signals"
            graph.call_function(torch.ops.aten._assert_async.msg, (symmetric, message))
    graph.output(_replay(script, "scores", [x], graph, root))
    module = torch.fx.GraphModule(root, graph, "SpdnnModel").eval()
    for name in ("classes", "channels", "sfreq", "window", "unit"):
        setattr(module, name, getattr(script, name))
    return module
