"""From a new eigen-function to a table against the baselines, on simulated motor imagery.

python examples/new_layer.py [SEEDS]
"""

import sys
from pathlib import Path

import spdnn
import torch


class SoftReEig(torch.nn.Module):
    """λ → √(λ² + ε²) with a learned ε: a ReEig without its kink."""

    def __init__(self, shape: tuple[int, ...], floor: float = 0.1) -> None:
        super().__init__()
        self.log_floor = torch.nn.Parameter(torch.tensor(floor).log())

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return spdnn.eigen_function(x, lambda values: values.hypot(self.log_floor.exp()))


spdnn.register_layer("soft_reeig", SoftReEig)

head = ["logeig", "vectorize", "linear"]
mine = [{"type": "bimap", "size": 18}, {"type": "soft_reeig", "floor": 0.5}, *head]
on_signals = {"steps": [], "dtype": "float32", "optimizer": {"type": "adam"}}
methods = {
    "Mine": {"model.layers": mine},
    "SPDNet": {},
    "EEGNet": on_signals | {"model.layers": ["eegnet"]},
    "ShallowConvNet": on_signals | {"model.layers": ["shallow_convnet"]},
}
base = Path(__file__).parents[1] / "configs/quickstart.yaml"
results = spdnn.sweep(
    {
        "configs": [{"name": name, "config": base, "set": keys} for name, keys in methods.items()],
        "seeds": list(range(int(sys.argv[1]) if len(sys.argv) > 1 else 3)),
    },
    out="runs/new-layer",
    set={"data.simulate.signals": True, "data.simulate.subjects": 2, "training.epochs": 10},
)
print(results)
print("wrote", spdnn.report(results.folder))
