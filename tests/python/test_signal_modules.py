"""An export from the signal gives the model's scores, whatever its steps."""

import numpy as np
import pytest
import spdnn
import torch
from conftest import load_export
from running_signal import BIMAP, CAUSAL, EPOCHS, HEAD, config, signal, write_recording

BAND = CAUSAL | {"causal": False}
MDM = {"classifier": "mdm"}
PIPELINES = {
    "zero-phase": ([BAND, EPOCHS], MDM),
    "causal": ([CAUSAL, EPOCHS | {"start": -0.4}], MDM),
    "slow": ([BAND | {"low": 0.1}, EPOCHS], MDM),
    "low-pass": ([BAND | {"low": 0, "order": 3}, EPOCHS], MDM),
    "picked": ([{"type": "pick", "channels": ["C4", "EOG", "C3"]}, BAND, EPOCHS], MDM),
    "referenced": (["rereference", {"type": "notch", "frequency": 50}, BAND, EPOCHS], MDM),
    "resampled": ([{"type": "resample", "sfreq": 100}, BAND, EPOCHS], MDM),
    "standardized": ([BAND, "standardize", EPOCHS], MDM),
    "filtered last": ([EPOCHS, "rereference", BAND], MDM),
    "bands": ([{"type": "filter_bank", "bands": [[4, 8], [8, 30]]}, EPOCHS], MDM),
    "xdawn": ([BAND, EPOCHS, "xdawn", "covariance", "tangent_space"], {"classifier": "lda"}),
    "delays": ([BAND, EPOCHS, "time_delay", {"type": "covariance", "estimator": "oas"}], MDM),
    "recentred": ([BAND, EPOCHS, "covariance", "recenter"], MDM),
    "causally recentred": ([BAND, EPOCHS, "covariance", {"type": "recenter", "causal": True}], MDM),
    "spdnet": ([BAND, EPOCHS], {"layers": [BIMAP, "batchnorm", "reeig", *HEAD]}),
    "convolution": ([BAND, EPOCHS], {"layers": ["temporal_conv", "covariance", *HEAD]}),
}


@pytest.mark.parametrize("name", PIPELINES)
def test_torchscript_and_torch_export_equal_the_model(tmp_path, name):
    data = write_recording(tmp_path / "a_raw.fif", *signal())
    model = spdnn.train(config(*PIPELINES[name]), data=data, out=tmp_path / "run").model()
    later = signal(seed=1, trials=15)
    expected = model.scores(write_recording(data, *later))
    assert expected.std(0).min() > 1e-4
    inputs = tuple(map(torch.from_numpy, later[:2]))
    model.export(tmp_path / "model.pt", from_signal=True)
    for module in (load_export(tmp_path / "model.pt"), model.to_module(from_signal=True)):
        np.testing.assert_allclose(module(*inputs), expected, atol=1e-8, rtol=0)
