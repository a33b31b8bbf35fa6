import re
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import torch
from conftest import ROOT, dataset

DEEP = (
    "[bimap, {type: reeig, threshold: 0.9}, logeig, {type: bimap, size: 3}, expeig, "
    "logeig, vectorize, linear]"
)


def average_referenced(arrays):
    reference = np.eye(6) - 1 / 6
    return arrays | {"X": reference @ arrays["X"] @ reference * 1e-10}


@pytest.mark.parametrize(
    ("arrays", "settings", "tolerance"),
    [
        (dataset(), [], 1e-9),
        (dataset(), [f"model.layers={DEEP}", "steps=[]"], 1e-9),
        (dataset(bands=(3,)), [], 1e-9),
        (average_referenced(dataset()), [], 1e-9),
        (dataset(signals=True), ["steps=[{type: covariance, estimator: oas}, whiten]"], 1e-9),
        (dataset(), ["dtype=float32"], 1e-4),
    ],
    ids=["plain", "deep", "bands", "singular", "signals", "float32"],
)
def test_the_export_equals_predict_at_any_batch_size(project, arrays, settings, tolerance):
    data = project.data(arrays)
    project.train(None, data, *settings)
    expected = project.predict(data)
    module = project.export()
    for size in [1, 2, 7, 96]:
        scores = module(torch.from_numpy(arrays["X"][:size]))
        np.testing.assert_allclose(scores.numpy(), expected[:size], atol=tolerance, rtol=0)


def test_the_export_is_plain_torchscript(project):
    classes = ('")\n<b>', "=1+1", "é,ü")
    arrays = dataset(classes=classes) | {"subject": np.array("../x")}
    project.train(None, project.data(arrays))
    module = project.export()
    assert module.classes == sorted(classes)
    assert set(pd.read_csv(project.out / "predictions.csv").label) == {
        classes[0],
        "'=1+1",
        classes[2],
    }
    assert project.model.parent.parent == project.out / "folds"
    assert set(re.findall(r"= (\w+)::", str(module.inlined_graph))) == {"aten", "prim"}
    assert "Device" not in str(module.inlined_graph)
    assert module(torch.from_numpy(arrays["X"]).float()).shape == (96, 3)
    with pytest.raises(torch.jit.Error, match="expected a batch of 6 x 6"):
        module(torch.eye(5)[None])
    with zipfile.ZipFile(project.folder / "model.pt") as archive:
        assert not any(str(ROOT).encode() in archive.read(name) for name in archive.namelist())

    script = "import torch; print(torch.jit.load('model.pt')(torch.eye(6)[None]).sum().item())"
    done = subprocess.run(
        [sys.executable, "-I", "-c", script], cwd=project.folder, capture_output=True, check=True
    )
    assert float(done.stdout) == pytest.approx(1)
