"""The program on a machine with two GPUs, for which the stand-ins serve."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import ROOT, dataset, score_columns, spdnn
from gpus import needs_stand_in, traced, with_stand_ins

pytestmark = needs_stand_in


def recorded_device(folder):
    return yaml.safe_load((folder / "config.yaml").read_text())["device"]


def scores_of(folder):
    return score_columns(folder / "predictions.csv")


def assert_alike(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("model", [[], ["model={classifier: mdm}"]], ids=["network", "classifier"])
@pytest.mark.parametrize(("faster", "device"), [(False, "cpu"), (True, "cuda")])
def test_auto_takes_the_faster_device_and_changes_no_result(project, model, faster, device):
    data, environment = project.subjects(3), with_stand_ins(faster=faster)
    spdnn(*project.command(None, data, *model, f"device={device}"), env=environment)
    named = (project.out / "predictions.csv").read_text()
    said = spdnn(*project.command(None, data, *model, "device=auto"), env=environment).stderr
    assert recorded_device(project.out) == device
    assert (project.out / "predictions.csv").read_text() == named
    chosen = "cuda:0" if faster else "the CPU"
    assert re.search(f"auto takes {chosen}, because .* ms on the CPU and .* ms on cuda:0", said)
    assert ("with 3 as one" in said) == (not model)


def test_a_run_resumes_on_the_device_that_auto_chose(project):
    trace, words = project.folder / "trace", project.command(None, None, "device=auto")
    spdnn(*words, env=with_stand_ins(faster=True))
    done = spdnn(*words, "--resume", "--set", "training.epochs=9", env=with_stand_ins(trace))
    assert "auto takes" not in done.stderr
    assert recorded_device(project.out) == "cuda"
    assert ("0", "op", "nll_loss_backward") in traced(trace)


def test_the_second_gpu_trains_and_predicts_alone(project):
    trace, data = project.folder / "trace", project.subjects(2)
    project.train(None, data)
    expected, new = scores_of(project.out), project.data(dataset(seed=9))
    predicted = project.predict(new)
    spdnn(*project.command(None, data, "device=cuda:1"), env=with_stand_ins(trace))
    assert_alike(scores_of(project.out), expected)
    out = project.folder / "new.csv"
    words = ["predict", project.model, new, "--out", out, "--device"]
    spdnn(*words, "cuda:1", env=with_stand_ins(trace))
    assert_alike(score_columns(out), predicted)
    assert {device for device, _, _ in traced(trace)} == {"1"}
    assert "from 0 to 1" in spdnn(*words, "cuda:2", env=with_stand_ins(), status=2).stderr


@pytest.mark.parametrize("device", ["cuda", "auto"])
def test_a_sweep_stacks_its_seeds(project, device):
    trace, sweep = project.folder / "trace", project.folder / "sweep.yaml"
    data = project.subjects(2)
    project.config(steps=[], training={"epochs": 30, "batch_size": 16})
    expected = project.sweep(seeds=[0, 1, 2])
    words = ["sweep", sweep, "--data", data, "--out", project.folder / "stacked"]
    spdnn(*words, "--set", f"device={device}", env=with_stand_ins(trace, faster=True))
    assert_alike(pd.read_csv(project.folder / "stacked/results.csv").roc_auc, expected.roc_auc)
    runs = list((project.folder / "stacked").glob("runs/*/*"))
    assert [recorded_device(run) for run in runs] == ["cuda"] * 3
    steps = json.loads((runs[0] / "metrics.json").read_text())["folds"][0]["steps"]
    assert steps < traced(trace).count(("0", "wait", "_linalg_eigh")) < 3 * steps


def test_a_sweeps_run_that_began_on_the_cpu_keeps_its_bits(project):
    data, sweep = project.subjects(2), project.folder / "sweep.yaml"
    project.config(device="auto")
    project.sweep(seeds=[1])
    (begun,) = project.out.glob("runs/*/*")
    expected = (begun / "predictions.csv").read_text()
    (begun / "metrics.json").unlink()
    shutil.rmtree(begun / "folds")
    sweep.write_text("{configs: [config.yaml], seeds: [0, 1, 2]}")
    spdnn("sweep", sweep, "--data", data, "--out", project.out, env=with_stand_ins(faster=True))
    assert sorted(map(recorded_device, project.out.glob("runs/*/*"))) == ["cpu", "cuda", "cuda"]
    assert (begun / "predictions.csv").read_text() == expected


def test_together_says_where_it_has_no_effect(project):
    project.train(None, None, "training.together=4")
    assert "training.together has no effect on the CPU" in project.done.stderr
    words = project.command(None, None, "training.together=4", "device=cuda", "losses=margin")
    assert "go one by one" in spdnn(*words, env=with_stand_ins()).stderr
    spdnn(*words, "--resume", "--set", "training.together=1", env=with_stand_ins())


def test_the_table_of_gpu_check():
    script = [sys.executable, ROOT / "benchmarks/devices.py", "--epochs", "10", "--subjects", "2"]
    checks = ["--check", "The tests=passed", "--check", "A sweep=failed"]
    done = subprocess.run(
        [*script, "--only", "batch normalisation", *checks],
        env=with_stand_ins(),
        capture_output=True,
        text=True,
        check=False,
    )
    rows = [line.strip("| ").split(" | ") for line in done.stdout.splitlines() if line[:2] == "| "]
    _, tests, sweep, (title, agreement, *times) = rows
    assert (tests, sweep) == (["The tests", "passed"], ["A sweep", "failed"])
    assert title == "SPDNet with batch normalisation, float64"
    assert float(re.fullmatch(r"agrees \((.*)\)", agreement)[1]) < 1e-9
    assert [time == "too noisy" or float(time) > 0 for time in times] == [True] * 4
    assert done.returncode == 1
