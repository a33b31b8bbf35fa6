"""Optimizers that keep constrained parameters on their manifolds, beside ordinary ones.

A parameter's `constraint` attribute is "stiefel" or "spd". The layers of `spdnn.nn` set it.
Those of `torch.optim` honour it too, but do not transport their momentum as these do.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import torch

from spdnn._arrays import in_full_precision
from spdnn._messages import ONE_PART, explained, nearest
from spdnn._native import InputError, component, constraint_of, core, to_json
from spdnn._options import document, options_of
from spdnn._step_hooks import is_traced, wrapped_if_watched

# A group may hold notes of its owner or of a scheduler, but no option that is not used.
OPTIONS = (
    "alpha", "amsgrad", "beta1", "beta2", "betas", "dampening", "decoupled_weight_decay", "eps",
    "epsilon", "maximize", "momentum", "nesterov", "stabilize",
)  # fmt: skip


@lru_cache(maxsize=64)
def _rule(type_name: str, **options: Any) -> Any:
    with explained(ONE_PART):
        return core.Optimizer(to_json(component(type_name, options)))


@lru_cache(maxsize=64)
def _means_an_option(name: str) -> bool:
    known = (*OPTIONS, "learning_rate", "retraction", "weight_decay")
    return name not in ("base_momentum", "max_momentum") and nearest(name, known) is not None


class _RiemannianOptimizer(torch.optim.Optimizer):
    _type: str
    _aliases: frozenset[str] = frozenset()

    def __init_subclass__(cls) -> None:
        if cls.__module__ == __name__:
            meanings = {
                "params": "The parameters, or groups of them",
                "lr": "PyTorch's name for `learning_rate`",
                "betas": "PyTorch's name for `beta1` and `beta2` together",
                "eps": "PyTorch's name for `epsilon`",
            }
            document(cls, "optimizers", meanings)

    def __init__(
        self, params: Iterable[Any], learning_rate: float, lr: float | None, **options: Any
    ) -> None:
        default = options_of("optimizers", self._type)["learning_rate"].default
        if lr is not None and learning_rate not in (default, lr):
            raise InputError("give lr or learning_rate, not both")
        rate = learning_rate if lr is None else lr
        _rule(self._type, learning_rate=rate, **options)  # Checks the options now.
        super().__init__(params, {"lr": rate} | options)

    def _check(self, group: dict[str, Any]) -> None:
        if "learning_rate" in group:
            group["lr"] = group.pop("learning_rate")
        for name in group.keys() - self.defaults.keys() - {"params"} - self._aliases:
            if _means_an_option(name):
                raise InputError(
                    f"{type(self).__name__} has no option {name!r}; "
                    f"it has {', '.join(self.defaults)}"
                )

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        if {"lr", "learning_rate"} <= param_group.keys():
            raise InputError("a parameter group takes lr or learning_rate, not both")
        self._check(param_group)
        super().add_param_group(param_group)

    def zero_grad(self, set_to_none: bool = True) -> None:
        if not set_to_none or is_traced():
            super().zero_grad(set_to_none)
            return
        for group in self.param_groups:
            for parameter in group["params"]:
                parameter.grad = None

    @wrapped_if_watched
    def step(self, closure: Callable[[], float] | None = None) -> Any:
        loss = None
        if closure:
            with torch.enable_grad():
                loss = closure()
        for group in self.param_groups:
            self._check(group)
            # torch adds a default of its own when it loads a state.
            names = self.defaults.keys() - {"lr", "differentiable", "betas"}
            rule = _rule(self._type, **{name: group[name] for name in names})
            moving = [parameter for parameter in group["params"] if parameter.grad is not None]
            states = [self.state[parameter] for parameter in moving]
            for state in states:
                if "steps" in state:  # `load_state_dict` casts it to the parameter's type.
                    state["steps"] = state["steps"].to("cpu", torch.long)
            constraints = [constraint_of(parameter) for parameter in moving]
            updated = in_full_precision(
                rule.update, moving, constraints, states, float(group["lr"])
            )
            for state, new in zip(states, updated, strict=True):
                state.update(new)
        return loss


class RiemannianSGD(_RiemannianOptimizer):
    """SGD with momentum, which keeps orthonormal and SPD parameters on their manifolds."""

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
    """Adam, in a form that keeps orthonormal and SPD parameters on their manifolds."""

    _type = "adam"
    _aliases = frozenset({"betas"})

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
        betas: tuple[float, float] | None = None,
        eps: float | None = None,
    ) -> None:
        if betas is not None and (beta1, beta2) not in ((0.9, 0.999), tuple(betas)):
            raise InputError("give betas, or beta1 and beta2, not both")
        if eps is not None and epsilon not in (1e-8, eps):
            raise InputError("give eps or epsilon, not both")
        beta1, beta2 = (beta1, beta2) if betas is None else betas
        super().__init__(
            params,
            learning_rate,
            lr,
            beta1=beta1,
            beta2=beta2,
            epsilon=epsilon if eps is None else eps,
            weight_decay=weight_decay,
            retraction=retraction,
        )
        self.defaults["betas"] = (beta1, beta2)  # Schedulers that cycle the momentum look for it.

    def _check(self, group: dict[str, Any]) -> None:
        """Keeps both forms of the betas equal. The one that has changed last wins."""
        if "eps" in group:
            group["epsilon"] = group.pop("eps")
        pair = tuple(group.get(name, self.defaults[name]) for name in ("beta1", "beta2"))
        if "betas" in group and tuple(group["betas"]) != group.get("_agreed"):
            pair = tuple(group["betas"])
        group["beta1"], group["beta2"] = group["betas"] = group["_agreed"] = pair
        super()._check(group)
