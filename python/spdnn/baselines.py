"""The Euclidean networks that SPD networks are usually compared with.

Each maps trials × channels × samples to logits, and needs signals with a variance near 1. In a
config that Python trains, they are the layers `eegnet` and `shallow_convnet`, with these options.
"""

from collections.abc import Sequence
from typing import cast

import torch
from torch import Tensor
from torch.nn import functional

from spdnn._native import InputError
from spdnn._parts import register_layer

__all__ = ["EegNet", "ShallowConvNet"]


def _channels_and_samples(shape: Sequence[int]) -> tuple[int, int]:
    if len(shape) != 2:
        raise InputError(f"a trial must be channels x samples, without bands, not {(*shape,)}")
    return shape[0], shape[1]


class _Baseline(torch.nn.Module):
    def reset_parameters(self) -> None:
        """Draws Glorot's uniform weights, and forgets the running statistics."""
        for part in self.children():
            if isinstance(part, torch.nn.BatchNorm1d | torch.nn.BatchNorm2d):
                part.reset_parameters()
            elif isinstance(part, torch.nn.Conv1d | torch.nn.Conv2d | torch.nn.Linear):
                torch.nn.init.xavier_uniform_(part.weight)
                if part.bias is not None:
                    torch.nn.init.zeros_(part.bias)


class EegNet(_Baseline):
    """EEGNet (Lawhern et al. 2018). Its defaults suit signals at about 128 Hz.

    Args:
        shape: The channels and the samples of one trial.
        classes: The number of logits.
        filters: How many temporal filters it has.
        depth: How many spatial filters follow each of those. Their norm is limited to 1.
        kernel: The length of the temporal filters, in samples.
        dropout: The probability of dropping a feature.
    """

    def __init__(
        self,
        shape: Sequence[int],
        classes: int,
        filters: int = 8,
        depth: int = 2,
        kernel: int = 64,
        dropout: float = 0.25,
    ) -> None:
        super().__init__()
        channels, samples = _channels_and_samples(shape)
        maps = filters * depth
        if samples < (needed := 27 + kernel % 2):
            raise InputError(f"trials of {samples} samples are too short; it needs {needed}")
        steps = (samples - needed) // 32 + 1  # What the two poolings leave.
        eps, momentum = 1e-3, 0.01
        self.temporal = torch.nn.Conv2d(
            1, filters, (1, kernel), padding=(0, kernel // 2), bias=False
        )
        self.temporal_norm = torch.nn.BatchNorm2d(filters, eps, momentum)
        self.spatial = torch.nn.Conv2d(filters, maps, (channels, 1), groups=filters, bias=False)
        self.spatial_norm = torch.nn.BatchNorm1d(maps, eps, momentum)
        self.depthwise = torch.nn.Conv1d(maps, maps, 16, padding=8, groups=maps, bias=False)
        self.pointwise = torch.nn.Conv1d(maps, maps, 1, bias=False)
        self.separable_norm = torch.nn.BatchNorm1d(maps, eps, momentum)
        self.dropout = torch.nn.Dropout(dropout)
        self.head = torch.nn.Linear(maps * steps, classes)
        self.reset_parameters()

    def forward(self, x: Tensor) -> Tensor:
        x = self.temporal_norm(self.temporal(x.unsqueeze(1)))
        limited = self.spatial.weight.renorm(2, 0, 1)
        x = self.spatial_norm(functional.conv2d(x, limited, groups=self.spatial.groups).squeeze(2))
        x = self.dropout(functional.avg_pool1d(functional.elu(x), 4))
        x = self.separable_norm(self.pointwise(self.depthwise(x)))
        x = self.dropout(functional.avg_pool1d(functional.elu(x), 8))
        return cast(Tensor, self.head(x.flatten(1)))


class ShallowConvNet(_Baseline):
    """ShallowConvNet (Schirrmeister et al. 2017). Its defaults suit signals at about 250 Hz.

    Args:
        shape: The channels and the samples of one trial.
        classes: The number of logits.
        filters: How many temporal filters it has, and how many spatial ones.
        kernel: The length of the temporal filters, in samples.
        pool: The length of the windows over which power is averaged, in samples.
        stride: The number of samples from one window to the next.
        dropout: The probability of dropping a feature.
    """

    def __init__(
        self,
        shape: Sequence[int],
        classes: int,
        filters: int = 40,
        kernel: int = 25,
        pool: int = 75,
        stride: int = 15,
        dropout: float = 0.5,
    ) -> None:
        super().__init__()
        channels, samples = _channels_and_samples(shape)
        if samples < (needed := kernel + pool - 1):
            raise InputError(f"trials of {samples} samples are too short; it needs {needed}")
        self.temporal = torch.nn.Conv1d(1, filters, kernel)
        self.spatial = torch.nn.Conv1d(filters, filters, channels, bias=False)
        self.norm = torch.nn.BatchNorm1d(filters)
        self.pool = torch.nn.AvgPool1d(pool, stride)
        self.dropout = torch.nn.Dropout(dropout)
        self.head = torch.nn.Linear(filters * ((samples - needed) // stride + 1), classes)
        self.reset_parameters()

    def forward(self, x: Tensor) -> Tensor:
        # Nothing comes between the two filters, so they are applied as one.
        weight = self.spatial.weight.mT @ self.temporal.weight.squeeze(1)
        bias = self.spatial.weight.sum(2) @ cast(Tensor, self.temporal.bias)
        power = self.pool(self.norm(functional.conv1d(x, weight, bias)).square())
        return cast(Tensor, self.head(self.dropout(power.clamp_min(1e-6).log()).flatten(1)))


register_layer("eegnet", EegNet, takes="signals", gives="vectors")
register_layer("shallow_convnet", ShallowConvNet, takes="signals", gives="vectors")
