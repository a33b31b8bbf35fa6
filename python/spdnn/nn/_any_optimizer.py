"""Keeps constrained parameters on their manifolds under every `torch.optim` optimizer.

For one step, the optimizer works in orthonormal coordinates of the tangent space at the parameter.
It gets the gradient in those coordinates, and what it adds to the parameter is read as such
coordinates and retracted. With plain SGD this is exactly Riemannian SGD.
"""

import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any
from weakref import WeakKeyDictionary

import torch
from torch import Tensor
from torch.optim import Optimizer
from torch.optim.optimizer import (
    register_optimizer_step_post_hook,
    register_optimizer_step_pre_hook,
)

from spdnn._native import constraint_of, core
from spdnn._step_hooks import IDLE_HOOKS
from spdnn.nn._constraints import is_constrained
from spdnn.optim import _RiemannianOptimizer


class _Chart:
    """The coordinates around the value that a parameter has as a step begins."""

    def __init__(self, parameter: Tensor) -> None:
        self.parameter, self.grad = parameter, parameter.grad
        self.constraint = constraint_of(parameter)
        self.origin = parameter.detach().clone()

    def tangent(self, coordinates: Tensor) -> Any:
        """This map is its own adjoint, so it also takes a gradient to its coordinates."""
        if self.constraint == core.Constraint.stiefel:
            return core.riemannian_gradient(self.constraint, self.origin, coordinates)
        return core.congruence(coordinates, core.sqrtm(self.origin))

    def point(self, moved: Tensor) -> Any:
        return core.retract(self.constraint, self.origin, self.tangent(moved - self.origin))


def _on_manifolds(closure: Callable[[], Any], charts: list[_Chart]) -> Callable[[], Any]:
    """L-BFGS asks for the loss at trial points, and for the gradient through the chart."""

    def evaluate() -> Any:
        moved = [chart.parameter.detach().clone().requires_grad_() for chart in charts]
        with torch.enable_grad():
            points = [chart.point(value) for chart, value in zip(charts, moved, strict=True)]
        for chart, point in zip(charts, points, strict=True):
            chart.parameter.data.copy_(point.detach())
        loss = closure()
        for chart, value, point in zip(charts, moved, points, strict=True):
            chart.parameter.data.copy_(value.detach())
            chart.grad = chart.parameter.grad
            if chart.grad is not None:
                chart.parameter.grad = torch.autograd.grad(point, value, chart.grad)[0].contiguous()
        return loss

    return evaluate


def _callers(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


# A step that calls its base class's runs the hooks twice. The outer call counts.
_steps: WeakKeyDictionary[Optimizer, tuple[FrameType, list[_Chart]]] = WeakKeyDictionary()


def _before_step(optimizer: Optimizer, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    is_wrapper = any(isinstance(value, Optimizer) for value in vars(optimizer).values())
    if is_wrapper or isinstance(optimizer, _RiemannianOptimizer):
        return None
    closure = kwargs.get("closure", args[1] if len(args) > 1 else None)
    constrained = [
        parameter
        for group in optimizer.param_groups
        for parameter in group["params"]
        if is_constrained(parameter)
        and (parameter.grad is not None or (callable(closure) and parameter.requires_grad))
    ]
    step = sys._getframe(1)
    if not constrained or (optimizer in _steps and _steps[optimizer][0] in _callers(step)):
        return None
    with torch.no_grad(), torch.autocast("cpu", enabled=False):
        charts = [_Chart(parameter) for parameter in constrained]
        for chart in charts:
            if chart.grad is not None:
                chart.parameter.grad = chart.tangent(chart.grad).contiguous()
    _steps[optimizer] = step, charts
    if not callable(closure):
        return None
    wrapped = _on_manifolds(closure, charts)
    if "closure" in kwargs:
        return args, kwargs | {"closure": wrapped}
    return (args[0], wrapped, *args[2:]), kwargs


def _after_step(optimizer: Optimizer, args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
    if optimizer not in _steps or _steps[optimizer][0] is not sys._getframe(1):
        return
    with torch.no_grad(), torch.autocast("cpu", enabled=False):
        for chart in _steps.pop(optimizer)[1]:
            chart.parameter.copy_(chart.point(chart.parameter))
            chart.parameter.grad = chart.grad


IDLE_HOOKS.extend((_before_step, _after_step))
register_optimizer_step_pre_hook(_before_step)
register_optimizer_step_post_hook(_after_step)
