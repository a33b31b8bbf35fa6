"""Markers, commands and the adaptation, through Python, C, spdnn-decode and `evaluate --every`."""

import ctypes
import io
import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import spdnn
import yaml
from conftest import PROGRAM, ROOT, Project, refusal
from conftest import spdnn as program
from running_signal import CAUSAL, EPOCHS, RATE, signal, train, write_recording
from sklearn.metrics import roc_auc_score

DECODE = Path(PROGRAM).with_name("spdnn-decode")
RECENTRED = [CAUSAL, EPOCHS, "covariance", {"type": "recenter", "causal": True}]
MDM = {"classifier": "mdm"}
RULE = {"smoothing": 0.3, "threshold": 0.39, "dwell": 0.25, "idle": "feet"}
FLAGS = [word for name, value in RULE.items() for word in (f"--{name}", str(value))]
VOLTS, ONSETS, CLASSES = signal(seed=1, trials=15)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("commands"))
    project.recording = train(project, RECENTRED, MDM)
    project.file = project.folder / "model.spdnn"
    spdnn.load(project.model).export(project.file)
    return project


def decode(project, *words, volts=VOLTS, status=0):
    """The table of spdnn-decode, or its error."""
    command = [DECODE, project.file, *map(str, words)]
    done = subprocess.run(command, input=volts.T.astype("<f4").tobytes(), capture_output=True)
    assert done.returncode == status, done.stderr
    return done.stderr.decode() if status else pd.read_csv(io.BytesIO(done.stdout))


def scores_in(table):
    return table.filter(like="score_").to_numpy()


def replayed(model, recording, *words):
    return json.loads(program("evaluate", model, recording, "--json", *words).stdout)


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_the_program_takes_a_file_of_markers(project, tmp_path, encoding, end):
    lines = [f" {onset / RATE}\t{label}" for onset, label in zip(ONSETS, CLASSES, strict=True)]
    path = tmp_path / "markers.txt"
    path.write_bytes(end.join(["# onset stimulus", "", *lines]).encode(encoding))
    table = decode(project, "--markers", path)
    assert list(table.stimulus) == list(CLASSES)
    expected = spdnn.load(project.model).scores(project.recording)
    np.testing.assert_allclose(scores_in(table), expected, atol=1e-9)


@pytest.mark.parametrize(
    "line", ["1,5", "\t1", "#N/A 1", "1.5 left", "1 2 3", "nan", "1 -1", "1 0.5", "1.7e9"]
)
def test_the_program_names_a_bad_marker(project, tmp_path, line):
    (tmp_path / "markers.txt").write_text(f"1\r\n{line}\r\n")
    assert "markers.txt:2: " in decode(project, "--markers", tmp_path / "markers.txt", status=2)


def test_the_program_sees_markers_that_come_while_it_runs(project, tmp_path):
    (path := tmp_path / "markers.txt").write_text("1 7")
    samples = VOLTS.T.astype("<f4")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([DECODE, project.file, "--markers", path], **pipes) as running:
        running.stdin.write(samples[: 5 * RATE].tobytes())
        running.stdin.flush()
        early = running.stdout.readline() + running.stdout.readline()
        with path.open("a") as file:
            file.write("\n3.5 8\n")
        running.stdin.write(samples[5 * RATE : 6 * RATE].tobytes())
        running.stdin.close()
        table = pd.read_csv(io.BytesIO(early + running.stdout.read()))
    assert list(zip(table.onset, table.stimulus, strict=True)) == [(1, 7), (3.5, 8)]
    assert np.isfinite(scores_in(table)).all()


def test_the_adaptation_passes_between_the_program_and_python(project, tmp_path):
    saved = tmp_path / "state"
    first = decode(project, "--every", 1, "--save-adaptation", saved)
    assert "exists" in decode(project, "--every", 1, "--save-adaptation", saved, status=2)
    decoder = spdnn.Decoder(project.file, 1)
    decoder.restore_adaptation(saved.read_bytes())
    decoder.freeze_adaptation()
    frozen = decoder.push(VOLTS.T).scores
    assert decoder.save_adaptation() == saved.read_bytes()
    again = decode(project, "--every", 1, "--adaptation", saved, "--frozen")
    np.testing.assert_allclose(scores_in(again), frozen, atol=1e-14)
    assert np.abs(frozen - scores_in(first)).max() > 1e-3

    decoder.finish()
    decoder.reset_adaptation()
    decoder.freeze_adaptation(False)
    np.testing.assert_allclose(decoder.push(VOLTS.T).scores, scores_in(first), atol=1e-14)
    with pytest.raises(spdnn.InputError, match="damaged"):
        decoder.restore_adaptation(saved.read_bytes()[:-1])


class Decision(ctypes.Structure):
    _fields_ = (
        ("onset", ctypes.c_double),
        *((name, ctypes.c_int64) for name in ("predicted", "command", "stimulus", "bad_channel")),
        *((name, ctypes.c_int32) for name in ("decided", "other_unit", "missed", "out_of_step")),
    )


def commands_through_c(path):
    library = ctypes.CDLL(Path(PROGRAM).parents[1] / "lib/libspdnn_decoder.so")
    library.spdnn_class_name.restype = ctypes.c_char_p
    handle, size = ctypes.c_void_p(), ctypes.c_size_t
    options = ";".join(f"{name}={value}" for name, value in (RULE | {"every": 0.125}).items())
    assert not library.spdnn_open(bytes(path), options.encode(), ctypes.byref(handle), None, size())
    samples = np.ascontiguousarray(VOLTS.T, np.float32)
    assert not library.spdnn_push(handle, samples.ctypes, size(samples.size))
    decision, scores, found = Decision(), np.empty(3), []
    while not library.spdnn_next(handle, ctypes.byref(decision), scores.ctypes, size(3)):
        name = library.spdnn_class_name(handle, size(decision.command))
        found.append((name and name.decode(), scores.copy()))
    library.spdnn_close(handle)
    return zip(*found, strict=True)


def test_every_way_gives_the_same_commands(project):
    live = spdnn.Decoder(project.file, 0.125, **RULE).push(VOLTS.T)
    assert set(live.commands) == {None, "left", "right"}
    table = decode(project, "--every", 0.125, *FLAGS)
    assert list(table.command.fillna("")) == [own or "" for own in live.commands]
    commands, scores = commands_through_c(project.file)
    assert commands == live.commands
    np.testing.assert_array_equal(scores, live.scores)


def test_a_replay_reports_what_the_decoder_does(project):
    report = replayed(project.model, project.recording, "--every", 0.125, *FLAGS, "--within", 2.9)
    live = spdnn.Decoder(project.file, 0.125, **RULE).push(VOLTS.T)
    names, cues = np.array(["left", "right", "feet"])[CLASSES], ONSETS / RATE
    delays, false = {}, 0
    for time, name in zip(live.onsets + 1.25, live.commands, strict=True):
        right = np.flatnonzero((names == name) & (cues + 0.25 < time) & (time <= cues + 2.9))
        false += name is not None and not len(right)
        if len(right):
            delays.setdefault(right[0], time - cues[right[0]])
    assert len(delays) > 5
    minutes, share = VOLTS.shape[1] / RATE / 60, len(delays) / (len(delays) + false)
    entropy = -sum(p * np.log2(p) for p in (share, 1 - share) if p)
    assert report == {
        "trials": 15,
        "windows": len(live),
        "undecided_windows": 0,
        "commands": sum(own is not None for own in live.commands),
        "accuracy": pytest.approx(np.mean(live.predicted[np.isin(live.onsets, cues)] == names)),
        "hit_rate": pytest.approx(len(delays) / 10),
        "command_accuracy": pytest.approx(share),
        "false_commands_per_minute": pytest.approx(false / minutes),
        "delay": pytest.approx(np.median(list(delays.values()))),
        "bits_per_minute": pytest.approx((1 - entropy) * (len(delays) + false) / minutes),
        "within": 2.9,
        "looks_into_future": [],
    }


def test_a_replay_knows_its_training_data_and_a_wrong_unit(project, tmp_path):
    seen = replayed(project.model, project.folder / "a_raw.fif", "--every", 0.5)
    assert seen["seen_in_training"] == 45
    loud = write_recording(tmp_path / "c_raw.fif", 1e4 * VOLTS, ONSETS, CLASSES)
    assert replayed(project.model, loud, "--every", 0.5)["commands"] == 0
    words = ["evaluate", project.model, project.recording]
    assert "--dwell needs --every" in refusal(*words, "--dwell", 1)
    assert "must name a class" in refusal(*words, "--every", 1, "--idle", "rest")


@pytest.mark.parametrize(
    ("steps", "named"),
    [
        ([CAUSAL | {"causal": False}, EPOCHS, "covariance", "recenter"], ["bandpass", "recenter"]),
        (["standardize", {"type": "resample", "sfreq": 64}, CAUSAL, EPOCHS], []),
        ([EPOCHS, CAUSAL | {"causal": False}], []),
    ],
)
def test_a_replay_names_the_steps_that_look_into_the_future(tmp_path, steps, named):
    project = Project(tmp_path)
    recording = train(project, steps, MDM)
    done = program("evaluate", project.model, recording, "--every", 0.5, "--json")
    assert json.loads(done.stdout)["looks_into_future"] == named
    assert ("looks into the future" in done.stderr) == bool(named)
    assert "cannot go live" in done.stderr


def test_repeated_stimuli_select_the_attended_one(project):
    # Of each three trials, the first is "left".
    rule = {"stimuli": 3, "target": "left", "repetitions": 2}
    decoder = spdnn.Decoder(project.file, **rule)
    decoder.mark(ONSETS[:12] / RATE, [2, 0, 1, 2, 1, 0, 1, 0, 2, 1, 2, 0])
    assert decoder.push(VOLTS.T).commands == (*[None] * 5, 2, *[None] * 5, 1)
    with pytest.raises(spdnn.InputError, match="less than `stimuli`"):
        decoder.mark([30, 31], [0, 3])
    assert not decoder.finish()


def test_on_real_p300_data_cues_keep_what_sliding_windows_lose(real_data, tmp_path):
    config = yaml.safe_load((ROOT / "configs/muse-p300/erp-tangent-lr.yaml").read_text())
    config["steps"][0]["causal"] = True
    config["evaluation"] = {"split": "none"}
    *training, path = sorted((real_data / "muse-p300").glob("*.csv"))[:5]
    (folder := tmp_path / "data").mkdir()
    for own in training:
        (folder / own.name).symlink_to(own)
    spdnn.train(config, folder, tmp_path / "run").model().export(tmp_path / "a.spdnn")
    program("predict", tmp_path / "run", path, "--details", "--out", tmp_path / "a.csv")
    expected = pd.read_csv(tmp_path / "a.csv")

    cued, sliding = spdnn.Decoder(tmp_path / "a.spdnn"), spdnn.Decoder(tmp_path / "a.spdnn", 0.25)
    table = pd.read_csv(path)
    samples = 1e-6 * table.iloc[:, cued.positions_in(list(table))].to_numpy()
    cued.mark(expected.onset)
    scores = cued.push(samples).scores
    np.testing.assert_allclose(scores, scores_in(expected), atol=1e-9)
    windows = sliding.push(samples)
    nearest = np.abs(windows.onsets - expected.onset.to_numpy()[:, None]).argmin(1)
    areas = [
        roc_auc_score(expected.label == "target", np.nan_to_num(own[:, 1]))
        for own in (scores, windows.scores[nearest])
    ]
    assert areas[0] > areas[1] + 0.05
