import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from conftest import PROGRAM, ROOT


def example(name, *words):
    program = Path(PROGRAM).with_name(name)
    return subprocess.check_output([program, *map(str, words)], text=True)


def test_the_training_loop_learns():
    assert float(example("training_loop").split()[-1]) > 0.5


def test_a_registered_loss_trains_from_yaml(tmp_path):
    example("custom_loss", ROOT / "configs/quickstart.yaml", tmp_path)
    loss = pd.read_csv(tmp_path / "history.csv").groupby("epoch").focal.mean()
    assert loss.iloc[-1] < loss.iloc[0] / 2


def test_libtorch_alone_gives_the_models_scores(project):
    project.train()
    project.export()
    words = example("inference", project.folder / "model.pt", 6).split()
    assert words[::2] == ["a", "b", "c"]
    expected = project.predict(project.data({"X": np.eye(6)[None]}, "identity.npz"))
    np.testing.assert_allclose(np.array(words[1::2], float), expected[0], rtol=1e-5)
