"""The documented figures on BCI Competition IV 2a, first day to second day."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, full_training

CONFIGS = ROOT / "configs/bci4-2a"


def transformed(project, real_data, name, change):
    for path in (real_data / "bci4-2a").glob("*.npz"):
        arrays = dict(np.load(path))
        project.data(arrays | {"X": change(arrays["X"])}, f"{name}/{path.name}")
    return project.folder / name


@full_training
def test_spdnet_at_any_scale_and_rank(project, real_data):
    config = CONFIGS / "spdnet.yaml"
    accuracy = project.train(config, real_data / "bci4-2a")
    assert not project.metrics["uses_test_data"]
    for without in ("training.freeze=[0]", "steps=[]"):  # Learned filters, and whitening.
        assert accuracy > project.train(config, real_data / "bci4-2a", without) + 0.01

    volts = transformed(project, real_data, "volts", lambda x: x * 1e-12)
    assert project.train(config, volts) == pytest.approx(accuracy, abs=0.01)

    reference = np.eye(22) - 1 / 22
    singular = transformed(project, real_data, "singular", lambda x: reference @ x @ reference)
    assert project.train(config, singular) >= accuracy - 0.03
    assert project.done.stderr.count("rank 21 of 22") == 1


@pytest.mark.parametrize(
    ("name", "expected"), [("mdm", 0.6408), ("fgmdm", 0.6667), ("tangent-lr", 0.6462)]
)
def test_classical_methods_match_pyriemann(project, real_data, name, expected):
    accuracy = project.train(CONFIGS / f"{name}.yaml", real_data / "bci4-2a")
    assert accuracy == pytest.approx(expected, abs=0.005)


@full_training
def test_recentring_each_day_beats_whitening(project, real_data):
    whitened = project.train(CONFIGS / "best.yaml", real_data / "bci4-2a")
    assert project.train(CONFIGS / "best-recentred.yaml", real_data / "bci4-2a") > whitened + 0.02
    assert project.metrics["uses_test_data"]


@full_training
def test_the_ensemble_gives_better_probabilities_than_its_network(project, real_data):
    """Their accuracies are level."""

    def cross_entropy(name):
        project.train(CONFIGS / f"{name}.yaml", real_data / "bci4-2a")
        rows = pd.read_csv(project.out / "predictions.csv")
        return -np.mean([np.log(row[f"score_{row.label}"]) for _, row in rows.iterrows()])

    assert cross_entropy("ensemble") < cross_entropy("spdnet") - 0.004
