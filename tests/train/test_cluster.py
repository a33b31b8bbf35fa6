"""Two MPI ranks on this machine."""

import os
import shutil
import signal
import subprocess
import time

import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import PROGRAM, loopback_namespace, score_columns
from gpus import needs_stand_in, traced, with_stand_ins

pytestmark = pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI is not installed")
LOCAL = [
    "--allow-run-as-root",
    "--oversubscribe",
    "--mca",
    "btl",
    "self,vader",
    "--mca",
    "oob_tcp_if_include",
    "lo",
]


def confined_to_loopback():
    """Open MPI 5 takes the loopback interface only where there is no other, as in a namespace."""
    if "(Open MPI) 4." in subprocess.check_output(["mpirun", "--version"], text=True):
        return []
    return loopback_namespace("Open MPI 5")


def launch(*words, wrapper=()):
    # Open MPI leaks in plugins that it unloads, so no suppression can name them.
    environment = os.environ | {"LSAN_OPTIONS": "detect_leaks=0"}
    command = ["mpirun", *LOCAL, "-n", "2", *wrapper, PROGRAM, *map(str, words)]
    return subprocess.Popen([*confined_to_loopback(), *command], env=environment)


def test_folds_spread_over_ranks(project):
    data = project.subjects(3)
    project.train(None, data)
    alone = (project.out / "predictions.csv").read_text()
    assert launch(*project.command(None, data)).wait(120) == 0
    assert (project.out / "predictions.csv").read_text() == alone


def test_a_rerun_completes_a_sweep_after_a_rank_dies(project):
    data = project.subjects(2)
    project.config(training={"epochs": 150, "checkpoint_seconds": 0.05})
    whole = project.sweep(seeds=list(range(6)))
    shutil.rmtree(project.out)
    words = ["sweep", project.folder / "sweep.yaml", "--data", data, "--out", project.out]
    launcher = launch(*words)
    while launcher.poll() is None and not any(project.out.glob("runs/*/*/metrics.json")):
        time.sleep(0.01)
    rank = subprocess.check_output(["pgrep", "-n", "-P", str(launcher.pid)])
    os.kill(int(rank), signal.SIGKILL)
    assert launcher.wait(120) != 0
    assert launch(*words).wait(120) == 0
    assert list(pd.read_csv(project.out / "results.csv").roc_auc) == list(whole.roc_auc)


def test_two_ranks_match_one_process_on_the_joined_batch(project):
    # 48 trials in batches of 47 leave one rank without a part of the last.
    settings = ["training.batch_size=47", "losses={type: cross_entropy, class_weights: {a: 3}}"]
    project.train(None, None, *settings)
    alone, model = score_columns(project.out / "predictions.csv"), project.model
    assert (
        launch(*project.command(None, None, *settings, "training.data_parallel=true")).wait(120)
        == 0
    )
    np.testing.assert_allclose(
        score_columns(project.out / "predictions.csv"), alone, atol=1e-10, rtol=0
    )
    with h5py.File(model) as one, h5py.File(project.out / "folds/S1/model.h5") as two:
        for name, weight in one["tensors/network"].items():
            np.testing.assert_allclose(two["tensors/network"][name], weight, atol=1e-10, rtol=0)


def test_ranks_train_with_running_statistics_and_pair_losses(project):
    layers = "model.layers=[bimap, batchnorm, logeig, vectorize, linear]"
    losses = "losses=[cross_entropy, margin, {type: zscore_rank, weight: 0.1}]"
    assert (
        launch(*project.command(None, None, layers, losses, "training.data_parallel=true")).wait(
            120
        )
        == 0
    )
    table = pd.read_csv(project.out / "predictions.csv")
    assert (table.label == table.predicted).mean() > 0.7


def test_ranks_with_different_shards_each_train_their_own(project):
    project.config()
    sweep, out = project.folder / "sweep.yaml", project.folder / "sweep"
    sweep.write_text("{configs: [config.yaml], seeds: [0, 1, 2, 3]}")
    words = ["sweep", sweep, "--data", project.data(), "--out", out, "--shard"]
    # Open MPI 5.0.7 crashes when it is given a command for each rank.
    with_own_shard = ["sh", "-c", 'exec "$@" "$OMPI_COMM_WORLD_RANK/2"', "sh"]
    assert launch(*words, wrapper=with_own_shard).wait(120) == 0
    assert pd.read_csv(out / "results.csv").accuracy.count() == 4


def on_stand_ins(trace, faster_ranks="[01]"):
    """A wrapper that gives the ranks two GPUs, which some of them find faster than the CPU."""
    own = [f"{key}={value}" for key, value in with_stand_ins(trace).items() - os.environ.items()]
    script = f"case $OMPI_COMM_WORLD_RANK in {faster_ranks}) export STAND_IN_FASTER=1;; esac"
    return ["sh", "-c", script + '; exec env "$@"', "sh", *own]


@needs_stand_in
@pytest.mark.parametrize("shares_batches", [False, True])
def test_each_rank_takes_its_own_gpu(project, shares_batches):
    trace, data = project.folder / "trace", project.subjects(4)
    project.train(None, data)
    alone = score_columns(project.out / "predictions.csv")
    words = project.command(None, data, "device=cuda", f"training.data_parallel={shares_batches}")
    assert launch(*words, wrapper=on_stand_ins(trace)).wait(120) == 0
    np.testing.assert_allclose(score_columns(project.out / "predictions.csv"), alone, atol=1e-8)
    assert {device for device, _, name in traced(trace) if "softmax_back" in name} == {"0", "1"}


@needs_stand_in
@pytest.mark.parametrize(("faster_ranks", "device"), [("[01]", "cuda"), ("0", "cpu"), ("1", "cpu")])
def test_ranks_agree_on_the_device_that_auto_takes(project, faster_ranks, device):
    data, wrapper = project.subjects(2), on_stand_ins(None, faster_ranks)
    assert launch(*project.command(None, data, f"device={device}"), wrapper=wrapper).wait(120) == 0
    named = (project.out / "predictions.csv").read_text()
    assert launch(*project.command(None, data, "device=auto"), wrapper=wrapper).wait(120) == 0
    assert f"\ndevice: {device}\n" in (project.out / "config.yaml").read_text()
    assert (project.out / "predictions.csv").read_text() == named


def test_ranks_divide_the_cores_that_they_share(project):
    cores = sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        pytest.skip("it needs two cores")
    wrapper = ["taskset", "--cpu-list", ",".join(map(str, cores))]
    assert launch(*project.command(), wrapper=wrapper).wait(120) == 0
    assert "\nthreads: 1\n" in (project.out / "config.yaml").read_text()
