"""TorchScript that starts from the raw signal."""

import numpy as np
import pytest
import torch
from conftest import load_export, refusal, spdnn
from running_signal import CAUSAL, EPOCHS, NAMES, RATE, signal, train
from scipy.signal import butter, sosfiltfilt

BAND = CAUSAL | {"causal": False}
MDM = {"classifier": "mdm"}


def from_signal(project):
    spdnn("export", project.model, "--from", "signal", "--out", project.folder / "signal.pt")
    return load_export(project.folder / "signal.pt")


def inputs():
    return [torch.from_numpy(values) for values in signal(seed=1, trials=15)[:2]]


@pytest.mark.parametrize(
    "steps",
    [[BAND, EPOCHS], [BAND | {"low": 0.1}, EPOCHS | {"start": -0.4}]],
    ids=["usual", "slow"],
)
def test_the_export_equals_predict(project, steps):
    expected = project.predict(train(project, steps, MDM))
    assert expected.std(0).min() > 1e-4
    np.testing.assert_allclose(from_signal(project)(*inputs()), expected, atol=1e-8, rtol=0)


def test_the_default_export_takes_filtered_epochs(project):
    expected = project.predict(train(project, [BAND, EPOCHS], MDM))
    volts, onsets, _ = signal(seed=1, trials=15)
    sections = butter(4, [7, 30], "bandpass", fs=RATE, output="sos")
    filtered = sosfiltfilt(sections, np.delete(volts, NAMES.index("EOG"), 0))
    epochs = np.stack([filtered[:, first : first + RATE] for first in onsets + RATE // 4])
    np.testing.assert_allclose(project.export()(torch.from_numpy(epochs)), expected, atol=1e-8)


def test_every_export_names_its_rate_window_and_unit(project):
    train(project, [BAND, EPOCHS], MDM)
    whole, late = from_signal(project), project.export()
    assert whole.channels == NAMES
    for module in (whole, late):
        assert (module.sfreq, module.window, module.unit) == (RATE, [0.25, 1], "V")
    volts, onsets = inputs()
    with pytest.warns(UserWarning, match="variance is far"):
        whole(1e6 * volts, onsets)
    with pytest.warns(UserWarning, match="variance is far"):
        late(1e6 * volts[None, :8, :RATE])


def test_bad_input_is_refused(project):
    train(project, [BAND, EPOCHS], MDM)
    module = from_signal(project)
    volts, onsets = inputs()
    for arguments, words in [
        ((volts.T, onsets), "9 channels x samples"),
        ((volts, onsets / RATE), "onsets as samples"),
        ((volts, onsets - 2 * RATE), "does not fit"),
        ((volts, onsets + 2 * RATE), "does not fit"),
        ((volts.index_fill(1, onsets, torch.nan), onsets), "missing sample"),
    ]:
        with pytest.raises(torch.jit.Error, match=words):
            module(*arguments)


def test_a_step_that_it_cannot_hold_is_named(project):
    train(project, [BAND, EPOCHS, "em_covariance"], MDM)
    out = project.folder / "signal.pt"
    assert "`em_covariance`" in refusal("export", project.model, "--from", "signal", "--out", out)
