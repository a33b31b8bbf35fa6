# Written by scripts/write_stubs.py.
from collections.abc import Callable, Iterable
from typing import Any

import torch

from spdnn._step_hooks import wrapped_if_watched

class _RiemannianOptimizer(torch.optim.Optimizer):
    def __init__(
        self, params: Iterable[Any], learning_rate: float, lr: float | None, **options: Any
    ) -> None: ...
    def add_param_group(self, param_group: dict[str, Any]) -> None: ...
    def zero_grad(self, set_to_none: bool = True) -> None: ...
    @wrapped_if_watched
    def step(self, closure: Callable[[], float] | None = None) -> Any: ...

class RiemannianSGD(_RiemannianOptimizer):
    """SGD with momentum, which keeps orthonormal and SPD parameters on their manifolds.

    Args:
        params: The parameters, or groups of them.
        learning_rate: Size of each update of the weights, before the schedule's factor. The
            default is 0.01.
        momentum: Share of the previous update's direction that is kept in the next. The default
            is 0.9.
        nesterov: Use Nesterov's form of momentum. The default is False.
        weight_decay: Strength of the L2 penalty on the parameters that are neither orthonormal
            nor SPD. The default is 0.
        retraction: Method that makes a BiMap's columns orthonormal again after an update: qr,
            polar, cayley. The default is 'qr'.
        lr: PyTorch's name for `learning_rate`.
    """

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
    ) -> None: ...

class RiemannianAdam(_RiemannianOptimizer):
    """Adam, in a form that keeps orthonormal and SPD parameters on their manifolds.

    Args:
        params: The parameters, or groups of them.
        learning_rate: Size of each update of the weights, before the schedule's factor. The
            default is 0.001.
        beta1: Decay per update of the running mean of the gradient. The default is 0.9.
        beta2: Decay per update of the running mean of the squared gradient. The default is
            0.999.
        epsilon: Small number added to the root of the mean squared gradient, to avoid division
            by zero. The default is 1e-08.
        weight_decay: Strength of the L2 penalty on the parameters that are neither orthonormal
            nor SPD. The default is 0.
        retraction: Method that makes a BiMap's columns orthonormal again after an update: qr,
            polar, cayley. The default is 'qr'.
        lr: PyTorch's name for `learning_rate`.
        betas: PyTorch's name for `beta1` and `beta2` together.
        eps: PyTorch's name for `epsilon`.
    """

    def __init__(
        self,
        params: Iterable[Any],
        learning_rate: float = 0.001,
        *,
        beta1: float = 0.9,
        beta2: float = 0.999,
        epsilon: float = 1e-08,
        weight_decay: float = 0,
        retraction: str = "qr",
        lr: float | None = None,
        betas: tuple[float, float] | None = None,
        eps: float | None = None,
    ) -> None: ...
