"""Optimizers that keep constrained parameters on their manifolds, beside ordinary ones.

A parameter's `constraint` attribute is "stiefel" or "spd". The layers of `spdnn.nn` set it.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import torch

from spdnn._native import component, core, to_json


@lru_cache(maxsize=64)
def _rule(type_name: str, **options: Any) -> Any:
    return core.Optimizer(to_json(component(type_name, options)))


class _RiemannianOptimizer(torch.optim.Optimizer):
    _type: str

    def __init__(
        self, params: Iterable[Any], learning_rate: float, lr: float | None, **options: Any
    ) -> None:
        rate = learning_rate if lr is None else lr
        _rule(self._type, learning_rate=rate, **options)  # Checks the options now.
        super().__init__(params, {"lr": rate} | options)

    def step(self, closure: Callable[[], float] | None = None) -> Any:
        with torch.enable_grad():
            loss = closure() if closure else None
        for group in self.param_groups:
            # torch adds a default of its own when it loads a state.
            names = self.defaults.keys() - {"lr", "differentiable"}
            rule = _rule(self._type, **{name: group[name] for name in names})
            for parameter in group["params"]:
                if parameter.grad is None:
                    continue
                state = self.state[parameter]
                if "steps" in state:  # `load_state_dict` casts it to the parameter's type.
                    state["steps"] = state["steps"].to("cpu", torch.long)
                constraint = getattr(core.Constraint, getattr(parameter, "constraint", "none"))
                state.update(rule.update(parameter, constraint, state, float(group["lr"])))
        return loss


class RiemannianSGD(_RiemannianOptimizer):
    """SGD with transported momentum. `lr` is PyTorch's name for `learning_rate`."""

    _type = "sgd"

    def __init__(
        self,
        params: Iterable[Any],
        learning_rate: float = 0.01,
        momentum: float = 0.9,
        *,
        nesterov: bool = False,
        weight_decay: float = 0,
        retraction: str = "qr",
        lr: float | None = None,
    ) -> None:
        super().__init__(
            params,
            learning_rate,
            lr,
            momentum=momentum,
            nesterov=nesterov,
            weight_decay=weight_decay,
            retraction=retraction,
        )


class RiemannianAdam(_RiemannianOptimizer):
    """Adam with its first moment transported. `lr` is PyTorch's name for `learning_rate`."""

    _type = "adam"

    def __init__(
        self,
        params: Iterable[Any],
        learning_rate: float = 0.001,
        *,
        beta1: float = 0.9,
        beta2: float = 0.999,
        epsilon: float = 1e-8,
        weight_decay: float = 0,
        retraction: str = "qr",
        lr: float | None = None,
    ) -> None:
        super().__init__(
            params,
            learning_rate,
            lr,
            beta1=beta1,
            beta2=beta2,
            epsilon=epsilon,
            weight_decay=weight_decay,
            retraction=retraction,
        )
