import json
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import scipy.linalg
from conftest import PROGRAM, ROOT, full_training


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


def test_a_loaded_model_predicts_as_the_program_does(project):
    project.train()
    words = example("load_model", project.model, project.data()).split()
    expected = project.predict(project.data())
    assert words[::2] == ["abc"[best] for best in expected.argmax(1)]
    np.testing.assert_allclose(np.array(words[1::2], float), expected.max(1), rtol=1e-5)


def test_the_geometry_of_eigens_matrices_has_its_closed_forms():
    a, b = np.array([[2.0, 1], [1, 2]]), np.diag([8.0, 1])
    distance = np.linalg.norm(np.log(scipy.linalg.eigvalsh(a, b)))
    mean = a @ scipy.linalg.sqrtm(np.linalg.solve(a, b))
    printed = [float(word) for word in example("geometry").split() if not word.isalpha()]
    np.testing.assert_allclose(printed, [distance, distance, *mean.ravel()], rtol=1e-5)


@full_training
def test_a_registered_layer_learns_its_parameter(tmp_path):
    example("custom_layer", ROOT / "configs/quickstart.yaml", tmp_path)
    assert json.loads((tmp_path / "metrics.json").read_text())["mean"]["accuracy"] > 0.6
    with h5py.File(tmp_path / "folds/sim1/model.h5") as model:
        names = []
        model.visit(names.append)
        (exponent,) = [model[name][()] for name in names if name.endswith("exponent")]
    assert abs(exponent - 0.5) > 0.01
