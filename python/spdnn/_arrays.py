"""What the functions do with NumPy's arrays, and with PyTorch's autocast."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from spdnn._native import InputError

Array = TypeVar("Array", Tensor, NDArray[Any])
Function = TypeVar("Function", bound=Callable[..., Any])
_ARRAY_TYPES = (np.ndarray, list, tuple)
_OF_ANY_MATRIX = ("expm", "exp_map", "congruence")  # These can only overflow.


def autocasts() -> bool:
    return torch._C._is_any_autocast_enabled()


def in_full_precision(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Calls `function` without autocast, and with what that has halved in float32 again."""
    if not autocasts():
        return function(*args, **kwargs)

    def restored(value: Any) -> Any:
        halved = isinstance(value, Tensor) and value.dtype in (torch.float16, torch.bfloat16)
        return value.float() if halved else value

    with ExitStack() as stack:
        for kind in filter(torch.is_autocast_enabled, ("cpu", "cuda")):
            stack.enter_context(torch.autocast(kind, enabled=False))
        return function(*map(restored, args), **{k: restored(v) for k, v in kwargs.items()})


def _as_tensor(value: Any, like: Tensor | None) -> Tensor:
    array = np.asarray(value)
    if np.iscomplexobj(array):
        raise InputError("the array is complex; spdnn takes real matrices")
    tensor = torch.from_numpy(
        np.require(array, np.float32 if array.dtype == np.float32 else np.float64, ["C", "W"])
    )
    return tensor if like is None else tensor.to(like)


def _require_positive_definite(name: str, inputs: list[Tensor]) -> None:
    """Names the first matrix that explains a result which is not finite, unless an input is not."""
    if not all(x.isfinite().all() for x in inputs):
        return
    for x in inputs:
        if x.ndim < 2 or x.shape[-1] != x.shape[-2] or x.numel() == 0:
            continue
        least = torch.linalg.eigvalsh((x + x.mT) / 2)[..., 0]
        rounding = x.shape[-1] * torch.finfo(x.dtype).eps * x.abs().amax((-2, -1))
        for place in (least <= rounding).nonzero()[:1].tolist():
            which = f"matrix {', '.join(map(str, place))}" if place else "the matrix"
            raise InputError(
                f"{name}: {which} is not positive definite; "
                f"its smallest eigenvalue is {least[tuple(place)].item():.3g}"
            )


def for_any_array(function: Function) -> Function:
    """A function of tensors also takes arrays and lists, and gives arrays if it got no tensor.

    Arrays that are not positive definite are refused. Tensors give NaN, since a look would cost a
    wait for the GPU.
    """

    @wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        given = [*args, *kwargs.values()]
        arrays = [i for i, value in enumerate(given) if isinstance(value, _ARRAY_TYPES)]
        if not arrays:
            return in_full_precision(function, *args, **kwargs)
        first = next((value for value in given if isinstance(value, Tensor)), None)
        for i in arrays:
            given[i] = _as_tensor(given[i], first)
        if first is None and any(given[i].dtype == torch.float64 for i in arrays):
            given = [value.double() if isinstance(value, Tensor) else value for value in given]
        keywords = dict(zip(kwargs, given[len(args) :], strict=True))
        result = in_full_precision(function, *given[: len(args)], **keywords)
        if first is not None:
            return result
        if isinstance(result, tuple):
            return tuple(part.numpy() for part in result)
        if function.__name__ not in _OF_ANY_MATRIX and not np.isfinite(result.numpy()).all():
            _require_positive_definite(function.__name__, [given[i] for i in arrays])
        return result.numpy()

    return cast(Function, wrapper)
