"""`predict --every` and `spdnn-decode`. tests/python/test_invariants.py has every part."""

import numpy as np
import pandas as pd
from conftest import dataset, refusal
from running_signal import (
    CAUSAL,
    EPOCHS,
    RATE,
    decode,
    signal,
    sliding,
    train,
    write_recording,
)

FRONT = [CAUSAL, EPOCHS]
MDM = {"classifier": "mdm"}


def test_the_program_prints_the_rows_of_sliding_windows(project):
    recording = train(project, FRONT, MDM)
    volts = signal(seed=1, trials=15)[0]
    volts[2, 10 * RATE] = np.nan
    live, warnings = decode(project, volts, 0.3)
    offline = sliding(project, write_recording(recording, volts), 0.3)
    assert warnings.startswith("warning: no decision at 9 s: the channel Cz is missing")
    assert warnings.count("\n") == 1
    assert set(live.predicted) == {"left", "right", "feet", "no decision"}
    assert list(live.columns) == list(offline.columns)
    pd.testing.assert_frame_equal(
        live.drop(columns="file"), offline.drop(columns="file"), atol=1e-9, rtol=0
    )


def test_sliding_windows_are_the_trials_of_events_at_their_onsets(project):
    recording = train(project, [CAUSAL | {"causal": False}, EPOCHS], MDM)
    project.predict(recording, "--details")
    trials = pd.read_csv(project.folder / "predicted.csv")
    assert list(trials.columns[-3:]) == ["file", "onset", "label"]
    assert list(trials.onset) == list(range(1, 30, 2))
    assert list(trials.label) == ["left", "right", "feet"] * 5
    assert set(trials.file) == {str(recording)}

    windows = sliding(project, write_recording(recording, signal(seed=1, trials=15)[0]), 0.5)
    assert list(windows.columns) == list(trials.columns[:-1])
    assert list(windows.onset) == list(np.arange(0, 30.75, 0.5))
    np.testing.assert_allclose(
        windows[windows.onset.isin(trials.onset)].filter(like="score_"),
        trials.filter(like="score_"),
        atol=1e-12,
    )


def test_a_causal_step_goes_on_from_one_portion_of_windows_to_the_next(project):
    steps = [*FRONT, {"type": "time_delay", "copies": 5}, "covariance"]
    recording = train(project, [*steps, {"type": "recenter", "causal": True}], MDM)
    live, _ = decode(project, signal(seed=1, trials=15)[0], 1 / 64)
    offline = sliding(project, recording, 1 / 64)
    assert len(offline) * 40 * 40 > 3 * 2**20
    np.testing.assert_allclose(
        live.filter(like="score_"), offline.filter(like="score_"), rtol=1e-6, atol=1e-12
    )


def test_very_many_windows_adapt_to_evenly_spread_ones(project):
    steps = [*FRONT, {"type": "time_delay", "copies": 3}, "covariance", "recenter"]
    recording = train(project, steps, MDM)
    write_recording(recording, signal(seed=1, trials=30)[0])
    dense, sparse = (sliding(project, recording, samples / RATE) for samples in (1, 2))
    assert len(sparse) <= 4096 < len(dense)
    np.testing.assert_allclose(dense.filter(like="score_")[::2], sparse.filter(like="score_"))


def test_microvolts_get_a_warning(project):
    train(project, FRONT, MDM)
    assert "is it in volts?" in decode(project, 1e6 * signal(trials=3)[0], 1)[1]


def test_a_model_of_matrices_has_no_window(project):
    project.train()
    for words in (["--out", project.folder / "a.spdnn"], ["--out", "a.pt", "--from", "signal"]):
        assert "does not know the window" in refusal("export", project.model, *words)


def test_sliding_windows_need_a_recording_and_a_time(project):
    recording = train(project, FRONT, MDM)
    predict = ["predict", project.model, "--out", project.folder / "out.csv", "--every"]
    assert "continuous recording" in refusal(*predict, 1, project.data(dataset(signals=True)))
    assert "from one sample" in refusal(*predict, 0, recording)
    assert "expected seconds" in refusal(*predict, "often", recording)
    short = write_recording(recording, signal()[0][:, :100])
    assert "no window of 1 s fits" in refusal(*predict, 1, short)
