"""spdnn's operators, written in ATen's."""

from collections.abc import Callable
from typing import Any

import torch

from spdnn._native import core


def decompositions() -> Any:
    """A table for `ExportedProgram.run_decompositions`, after which a program needs no spdnn.

    It adds spdnn's operators to PyTorch's default table, and writes them in ATen's. The program is
    then for inference: ATen's gradient is NaN where eigenvalues are equal.
    """

    def in_aten(name: str) -> Callable[..., Any]:
        def decomposition(*arguments: Any) -> Any:
            outputs = core.in_aten(name, *arguments)
            return outputs[0] if len(outputs) == 1 else tuple(outputs)

        return decomposition

    table = torch.export.default_decompositions()
    names = torch._C._dispatch_get_all_op_names()
    for name in [name.removeprefix("spdnn::") for name in names if name.startswith("spdnn::")]:
        operator = getattr(torch.ops.spdnn, name).default
        table[operator] = in_aten(name) if name in core.primitive_names() else operator.decompose
    return table
