"""Uses an installed wheel in one process with h5py and MNE, which bring their own libraries."""

import os
import subprocess
from importlib.metadata import files

import h5py
import mne
import numpy as np
import spdnn

labels = np.arange(80) % 2
signals = 1e-5 * np.random.default_rng(0).normal(size=(80, 22, 200))
signals[labels == 1, :3] *= 2
epochs = mne.EpochsArray(signals, mne.create_info(22, 100, "eeg"), verbose=False)
spdnn.write_dataset("mine.h5", epochs, labels, session=np.repeat([1, 2], 40))
configs = f"{spdnn.__path__[0]}/share/spdnn/configs"

with h5py.File("mine.h5") as dataset:
    np.testing.assert_array_equal(dataset["X"], signals)
    run = spdnn.train(f"{configs}/quickstart.yaml", data="mine.h5", out="python-run")
    assert run.metrics["mean"]["accuracy"] > 0.8
    with h5py.File(run.folder / run.metrics["folds"][0]["model"]) as model:
        assert list(model["text/classes"].asstr()) == run.model().classes

assert len(spdnn.models.TsmNet(4, 2)) == 9  # It finds its config.

# A wheel has no MPI, and must still work under srun.
slurm = os.environ | {"SLURM_STEP_NUM_TASKS": "2", "PMI_SIZE": "2"}
for shard in ("0/2", "1/2"):
    sweep = ["spdnn", "sweep", f"{configs}/sweeps/quickstart.yaml", "--out", "sweep"]
    subprocess.run([*sweep, "--shard", shard], env=slurm, check=True)
with open("sweep/results.csv") as results:
    assert "pending" not in results.read()

subprocess.run(["spdnn-decode", "--help"], check=True)

shipped = files("spdnn")
(index,) = [file.read_text() for file in shipped if file.match("licenses/bundled/README.txt")]
bundled = [file.name for file in shipped if file.parts[0] == "spdnn.libs"]
assert any(name.startswith("libhdf5") for name in bundled)
assert all(f"\n{name}: " in index for name in bundled)
assert not any(name.startswith(("libtorch", "libc10", "libgomp")) for name in bundled)
