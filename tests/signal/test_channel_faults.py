"""A faulty channel is named with its file, in training and in prediction."""

import h5py
import numpy as np
import pytest
from conftest import spdnn
from simulated_eeg import CUT, MDM, alternating, as_matrices, recording, trials

FAULTS = {
    "flat": lambda x: 0 * x[..., 3, :],
    "railed": lambda x: np.clip(
        x[..., 3, :] + 6e-5 * np.sin(np.arange(x.shape[-1]) / 20), -4e-5, 4e-5
    ),
    "bridged": lambda x: x[..., 4, :] + 0.01 * x[..., 3, :],
    "loud": lambda x: 40 * x[..., 3, :],
}


def simulated(kind, seed, fault=None):
    arrays = (recording if kind == "recording" else trials)(alternating(20), seed=seed)
    x = arrays["signal" if kind == "recording" else "X"]
    if fault:
        x[..., 3, :] = FAULTS[fault](x)
    return as_matrices(arrays) if kind == "matrices" else arrays


def predict(project, *words):
    return spdnn("predict", project.model, *words, "--out", project.folder / "predicted.csv")


def config_for(project, kind, *steps):
    steps = [*steps, *([CUT] if kind == "recording" else [])]
    return project.config(MDM, steps=steps, data={"pattern": "{subject}_{run}.npz"})


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        (kind, fault)
        for kind in ("recording", "signals", "matrices")
        for fault in FAULTS
        if (kind, fault) != ("matrices", "railed")
    ],
)
def test_it_is_named_with_its_file(project, kind, fault):
    for run in (1, 2):
        project.data(simulated(kind, run), f"data/S_{run}.npz")
    project.train(config_for(project, kind), project.folder / "data")
    assert "warning" not in project.done.stderr
    assert "warning" not in predict(project, project.data(simulated(kind, 3))).stderr

    broken = project.data(simulated(kind, 3, fault), "data/S_3.npz")
    for done in (predict(project, broken), spdnn("evaluate", project.model, broken)):
        said = done.stderr
        assert any(
            all(word in line for word in ("'D'", fault, "S_3.npz")) for line in said.splitlines()
        )
    project.train(config_for(project, kind), project.folder / "data")
    (found,) = project.metrics["faulty_channels"]
    assert (found["channel"], found["fault"], found["place"]) == ("D", fault, str(broken))
    assert "'D'" in project.done.stderr


@pytest.mark.parametrize("kind", ["recording", "signals", "matrices"])
def test_a_channel_that_is_left_out_has_no_fault(project, kind):
    data = project.data(simulated(kind, 0, "flat"), "S_1.npz")
    project.train(config_for(project, kind, {"type": "pick", "exclude": ["D"]}), data)
    assert "faulty_channels" not in project.metrics
    assert "warning" not in predict(project, data).stderr


@pytest.mark.parametrize("form", [dict, as_matrices])
def test_an_electrode_that_comes_loose_is_named(project, form):
    arrays = trials(alternating(60))
    arrays["X"][45:, 3] *= 100
    project.train(config_for(project, "signals"), project.data(form(arrays), "S_1.npz"))
    assert [(one["channel"], one["fault"]) for one in project.metrics["faulty_channels"]] == [
        ("D", "loud")
    ]


def test_if_most_channels_die_the_others_are_not_blamed(project):
    for run in range(3):
        arrays = simulated("signals", run)
        arrays["X"][:, 2:] *= 1e-4 if run == 2 else 1
        project.data(arrays, f"data/S_{run}.npz")
    project.train(config_for(project, "signals"), project.folder / "data")
    found = [
        (one["channel"], one["fault"], one["place"][-5])
        for one in project.metrics["faulty_channels"]
    ]
    assert found == [(name, "flat", "2") for name in "CDEF"]


def test_a_loud_day_of_streamed_data_is_named_once(project):
    arrays = trials(alternating(3000))
    arrays["X"][1500:, 3] *= 100
    with h5py.File(project.folder / "S1.h5", "w") as file:
        file.update(X=arrays["X"], y=np.arange(3000) % 2, session=np.arange(3000) // 1500)
    config = project.config(MDM, data={"memory_budget_mb": 20}, evaluation={"split": "session"})
    project.train(config, project.folder / "S1.h5")
    assert "streamed" in project.done.stderr
    (found,) = project.metrics["faulty_channels"]
    assert (found["channel"], found["fault"]) == ("3", "loud")


def test_a_shared_gain_and_integer_samples_are_no_fault(project):
    for run, gain in enumerate([3e5, 3e5, 3e8]):
        arrays = simulated("signals", run)
        project.data(arrays | {"X": np.round(gain * arrays["X"])}, f"data/S_{run}.npz")
    project.train(config_for(project, "signals"), project.folder / "data")
    assert "faulty_channels" not in project.metrics


def test_saturated_trials_are_counted_although_a_filter_hides_them(project):
    arrays = recording(alternating(40))
    for first in [*(arrays["onsets"][[3, 8, 9]] + 20), arrays["onsets"][20] - 60]:
        arrays["signal"][2, first : first + 30] = 3e-4
    data = project.data(arrays, "S_1.npz")
    project.train(
        config_for(project, "recording", {"type": "bandpass", "low": 8, "high": 30}), data
    )
    assert project.metrics["saturated_trials"] == 3
    assert "3 of 40 trials are saturated" in predict(project, data).stderr
    assert "'C' is railed" in predict(project, data, "--every", 1).stderr


@pytest.mark.parametrize("kind", ["signals", "matrices"])
@pytest.mark.parametrize("unnamed", ["training", "prediction"])
def test_channels_without_names_are_compared_by_position(project, kind, unnamed):
    sound, broken = simulated(kind, 0), simulated(kind, 1, "loud")
    del (sound if unnamed == "training" else broken)["channels"]
    project.train(config_for(project, kind), project.data(sound, "S_1.npz"))
    assert "'D' is far too loud" in predict(project, project.data(broken)).stderr
