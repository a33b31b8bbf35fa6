"""Tasks that `srun` starts without MPI between them."""

import os

import pandas as pd
import pytest
from conftest import spdnn


def task(number):
    return os.environ | {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": str(number)}


def test_each_task_runs_its_own_commands(project):
    assert "each trains alone" in spdnn(*project.command(), env=task(1)).stderr
    scores = spdnn("evaluate", project.out, project.data(), env=task(1)).stdout
    assert scores == spdnn("evaluate", project.out, project.data()).stdout
    parallel = project.command(None, None, "training.data_parallel=true")
    assert "data_parallel: 2 tasks" in spdnn(*parallel, status=2, env=task(0)).stderr


@pytest.mark.parametrize("shards", [[[], []], [["--shard", "1/2"], ["--shard", "0/2"]]])
def test_the_tasks_divide_a_sweep(project, shards):
    project.config()
    sweep, out = project.folder / "sweep.yaml", project.folder / "sweep"
    sweep.write_text("{configs: [config.yaml], seeds: [0, 1, 2, 3]}")
    for number, shard in enumerate(shards):
        spdnn("sweep", sweep, "--data", project.data(), "--out", out, *shard, env=task(number))
        assert len(list(out.glob("runs/*/*/metrics.json"))) == 2 * (number + 1)
    assert pd.read_csv(out / "results.csv").accuracy.count() == 4
