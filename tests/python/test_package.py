import os
import signal
import subprocess
import sys
import threading
import time

import h5py
import mne
import numpy as np
import pytest
import spdnn
import torch
from conftest import NETWORK, dataset, score_columns


def test_train_load_and_predict_from_epochs(tmp_path):
    arrays = dataset(signals=True)
    info = mne.create_info([*"ABCDEF", "STI"], 100, ["eeg"] * 6 + ["stim"])
    events = np.c_[np.arange(96) * 50, np.zeros(96, int), np.arange(96) % 3 + 1]
    signals = np.pad(arrays["X"], [(0, 0), (0, 1), (0, 0)])
    epochs = mne.EpochsArray(signals, info, events, event_id={"a": 1, "b": 2, "c": 3})
    spdnn.write_dataset(tmp_path / "d.h5", epochs, subject="S1", session=arrays["session"])
    with h5py.File(tmp_path / "d.h5") as file:
        np.testing.assert_array_equal(file["X"], arrays["X"])
        assert list(file["y"].asstr()) == list(arrays["y"])

    run = spdnn.train(NETWORK, tmp_path / "d.h5", tmp_path / "run", {"training.epochs": 5})
    assert run.metrics["folds"][0]["epochs"] == 5
    tested, model = score_columns(run.folder / "predictions.csv"), spdnn.load(run.folder)
    for data in (tmp_path / "d.h5", arrays["X"], epochs.copy().reorder_channels([*"FEDCBA"])):
        np.testing.assert_allclose(model.scores(data)[48:], tested, atol=1e-12)
    hits = run.model("S1").predict(epochs[48:]) == arrays["y"][48:]
    assert hits.mean() == run.metrics["mean"]["accuracy"]
    with pytest.raises(ValueError, match="already holds a finished run"):
        spdnn.train(NETWORK, tmp_path / "d.h5", tmp_path / "run")


HEAD = ["logeig", "vectorize", "linear"]


@pytest.mark.parametrize(
    "model",
    [
        NETWORK["model"],
        {"layers": ["bimap", {"type": "batchnorm", "variance": True}, "bank", *HEAD]},
        {
            "layers": [
                {"type": "temporal_conv", "kernel": 5, "filters": 1},
                "patches",
                "covariance",
                "attention",
                *HEAD,
            ]
        },
        {"layers": [{"type": "wavelets", "duration": 0.1}, "covariance", "shrinkage", *HEAD]},
        *({"classifier": name} for name in ("fgmdm", "knn", "svm", "tangent_logistic")),
    ],
)
def test_torch_export_takes_the_plain_module(model):
    arrays = dataset(signals="covariance" in model.get("layers", ()))
    config = {"model": model, "training": {"epochs": 1}}
    fitted = (
        spdnn.estimators.ConfigClassifier(config, sfreq=100).fit(arrays["X"], arrays["y"]).model_
    )
    x = torch.tensor(arrays["X"])
    program = torch.export.export(
        fitted.to_module(), (x[:4].clone(),), dynamic_shapes=[{0: torch.export.Dim.DYNAMIC}]
    )
    np.testing.assert_allclose(program.module()(x), fitted.scores(x), atol=1e-9, rtol=0)


def test_a_long_call_lets_threads_run_and_answers_ctrl_c(project):
    def interrupt_once_it_trains():
        while not any(project.folder.glob("run/folds/*/checkpoint.h5")):
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    threading.Thread(target=interrupt_once_it_trains, daemon=True).start()
    endless = {"training.epochs": 100_000, "training.checkpoint_seconds": 0}
    with pytest.raises(KeyboardInterrupt):
        spdnn.train(NETWORK, project.subjects(2), project.folder / "run", endless)
    assert not (project.folder / "run/metrics.json").exists()
    assert spdnn.mean(torch.tensor(dataset()["X"])).isfinite().all()


def test_another_torch_is_a_clear_import_error():
    code = "import torch; torch.__version__ = '2.0.0+cpu'; import spdnn"
    message = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "ImportError: spdnn was built for torch 2." in message
    assert "but torch 2.0.0+cpu is installed" in message
