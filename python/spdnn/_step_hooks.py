"""Spares an optimizer PyTorch's wrappers, which take as long as a small network's update."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import torch
from torch.optim.optimizer import _global_optimizer_post_hooks, _global_optimizer_pre_hooks

IDLE_HOOKS: list[Any] = []  # The global hooks that leave spdnn's optimizers alone.


def is_traced() -> bool:
    return torch._C._autograd._profiler_enabled() or torch.compiler.is_compiling()


def wrapped_if_watched(step: Callable[..., Any]) -> Callable[..., Any]:
    """The step goes through PyTorch's wrapper only if a hook, a profiler or a compiler waits."""
    wrapped = torch.optim.Optimizer.profile_hook_step(step)

    @wraps(step)
    def choose(self: torch.optim.Optimizer, *args: Any, **kwargs: Any) -> Any:
        common = (*_global_optimizer_pre_hooks.values(), *_global_optimizer_post_hooks.values())
        is_watched = (
            self._optimizer_step_pre_hooks
            or self._optimizer_step_post_hooks
            or any(hook not in IDLE_HOOKS for hook in common)
            or is_traced()
        )
        return (wrapped if is_watched else step)(self, *args, **kwargs)

    vars(choose)["hooked"] = True
    return choose
