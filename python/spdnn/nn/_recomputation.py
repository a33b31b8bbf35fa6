"""Activation checkpointing for a module whose result depends on buffers that it also updates.

A checkpoint repeats the forward pass during the backward one. By then the buffers have moved on,
so each pass notes how it found them.
"""

from collections import deque
from typing import Any

import torch
from torch import Tensor

PASSES_KEPT = 256


def buffers_for_pass(
    module: torch.nn.Module, buffers: list[Tensor], x: Tensor, groups: Any
) -> list[Tensor]:
    """The buffers or, if this pass repeats an earlier one, copies as that one found them."""
    if torch.compiler.is_compiling() or torch._C._are_functorch_transforms_active():
        return buffers
    history = vars(module).setdefault("_history", deque(maxlen=PASSES_KEPT))
    checksum = x.detach()[..., -1].nansum()
    node = torch._C._current_autograd_node()
    if node is None:
        copies = [buffer.clone() for buffer in buffers]
        history.append((torch.autograd._get_sequence_nr(), checksum, groups, copies))
        return buffers
    for position, its_checksum, its_groups, copies in reversed(history):
        # A reentrant checkpoint makes its node just before the pass; any other node comes after.
        in_time = position <= node._sequence_nr() + 1
        if in_time and its_groups == groups and torch.equal(its_checksum, checksum):
            return [copy.clone() for copy in copies]
    raise RuntimeError(
        f"{type(module).__name__} runs within a backward pass, but on other input than before; "
        "its running statistics cannot be restored, so keep it out of the checkpoint"
    )
