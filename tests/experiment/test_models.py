"""Each shipped model trains on real recordings, and its export gives the same scores."""

import h5py
import numpy as np
import pytest
import torch
from conftest import ROOT, full_training, score_columns, spdnn

ON_MATRICES = ["spdnet", "deep-spdnet", "spdnet-batchnorm", "filter-bank-spdnet"]
ON_SIGNALS = ["tsmnet", "eegspdnet", "tensor-cspnet", "phase-spdnet", "green", "matt"]


@pytest.mark.parametrize("name", ON_MATRICES + ON_SIGNALS)
def test_trains_and_exports(project, real_data, name):
    config, prepared = ROOT / f"configs/eegbci/{name}.yaml", project.folder / "prepared.h5"
    spdnn("prepare", config, "--data", real_data / "eegbci/S002", "--out", prepared)
    project.train(config, prepared, "training.epochs=2", "dtype=float64")
    with h5py.File(prepared) as file:
        x = torch.tensor(file["X"][:15])
    assert (x.shape[-1] == 480) == (name in ON_SIGNALS)
    tested = score_columns(project.out / "predictions.csv")[:15]
    np.testing.assert_allclose(project.export()(x), tested, atol=1e-9, rtol=0)


@full_training
def test_the_best_decoder_reaches_its_figure(project, real_data):
    assert project.train(ROOT / "configs/eegbci/best.yaml", real_data / "eegbci") >= 0.68
