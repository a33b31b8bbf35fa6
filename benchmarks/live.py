"""Times a live decision of the runtime, beside SciPy with pyRiemann and the TorchScript export.

Each decodes the same simulated recording on one thread, one chunk per decision and without pauses.
A time covers the filter, the covariance and the classifier.
"""

import argparse
import re
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np
import spdnn
import torch
from numpy.typing import NDArray
from program import PROGRAM, train
from pyriemann.classification import MDM
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfilt, sosfilt_zi  # type: ignore[import-untyped]
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

CHANNELS, CLASSES, TRIALS, RATE, WINDOW, BAND = 22, 4, 120, 250, 500, (8, 30)
SECTIONS = butter(4, BAND, "bandpass", fs=RATE, output="sos")
SPDNET = [{"type": "bimap", "size": 18}, "reeig", "logeig", "vectorize", "linear"]
# The steps after the covariance, the model, and the same in pyRiemann.
MODELS: dict[str, tuple[list[str], dict[str, Any], Any]] = {
    "MDM": ([], {"classifier": "mdm"}, MDM()),
    "Tangent space": (
        [],
        {"classifier": "tangent_logistic"},
        make_pipeline(TangentSpace(), LogisticRegression(tol=1e-10, max_iter=10_000)),
    ),
    "SPDNet": (["whiten"], {"layers": SPDNET}, None),
}
PIPES, BINDING = "spdnn-decode", "spdnn.Decoder"

Array = NDArray[Any]
# Takes samples × channels, and gives the scores once there is a whole window.
Loop = Callable[[Array], Any]


def write_recording(path: Path, seed: int) -> Array:
    """Trials in turn, in which each class weakens one source. Gives samples × channels in volts."""
    sources = np.random.default_rng(seed).normal(size=(TRIALS, WINDOW, CHANNELS))
    labels = np.arange(TRIALS) % CLASSES
    sources[np.arange(TRIALS), :, labels] *= 0.7
    mixing = np.eye(CHANNELS) + 0.1 * np.random.default_rng(0).normal(size=(CHANNELS, CHANNELS))
    signal = (1e-5 * np.concatenate(list(sources)) @ mixing).astype("<f4")
    raw = mne.io.RawArray(
        signal.T, mne.create_info([f"E{i}" for i in range(CHANNELS)], RATE, "eeg")
    )
    raw.set_annotations(mne.Annotations(np.arange(TRIALS) * WINDOW / RATE, 0, labels.astype(str)))
    raw.save(path)
    return np.asarray(signal)


def train_model(steps: list[str], model: dict[str, Any], folder: Path) -> Path:
    front = [
        {"type": "bandpass", "low": BAND[0], "high": BAND[1], "causal": True},
        {"type": "epochs", "events": list(range(CLASSES)), "duration": WINDOW / RATE},
        "covariance",
    ]
    config = {
        "device": "cpu",
        "threads": 1,
        "data": {"path": str(folder), "pattern": "{subject}-{session}_raw.fif"},
        "steps": front + steps,
        "model": model,
        "evaluation": {"split": "session"},
    }
    (fold,) = train(config, folder / "run").metrics["folds"]
    return Path(folder, "run", fold["model"])


def export(model: Path, name: str, *words: str) -> Path:
    command: list[str | Path] = [PROGRAM, "export", model, "--out", model.with_name(name), *words]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr)
    return model.with_name(name)


def steady_state(sample: Array) -> Array:
    return np.asarray(sosfilt_zi(SECTIONS)[:, :, None] * sample)


def covariance(window: Array) -> Array:
    # Plain NumPy spares the peers the checks of pyRiemann's Covariances.
    centred = window - window.mean(0)
    return np.asarray(centred.T @ centred / len(window))


def scipy_loop(first: Array, score: Callable[[Array], Any]) -> Loop:
    """Filters only the new samples, and gives the last window to `score`."""
    state, window = steady_state(first), np.empty((0, CHANNELS))

    def push(chunk: Array) -> Any:
        nonlocal state, window
        filtered, state = sosfilt(SECTIONS, chunk, axis=0, zi=state)
        window = np.concatenate([window, filtered])[-WINDOW:]
        return score(window) if len(window) == WINDOW else None

    return push


def pyriemann_loop(classifier: Any, training: Array, first: Array) -> Loop:
    filtered, _ = sosfilt(SECTIONS, training, axis=0, zi=steady_state(training[0]))
    trials = np.array([covariance(trial) for trial in np.split(filtered, TRIALS)])
    classifier.fit(trials, np.arange(TRIALS) % CLASSES)
    return scipy_loop(first, lambda window: classifier.predict_proba(covariance(window)[None])[0])


def load_script(model: Path, stage: str) -> Any:
    path = export(model, f"{stage}.pt", "--from", stage)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # TorchScript is deprecated.
        return torch.jit.load(path)  # type: ignore[no-untyped-call]


def trials_script_loop(script: Any, first: Array) -> Loop:
    return scipy_loop(first, lambda window: script(torch.from_numpy(covariance(window))[None])[0])


def signal_script_loop(script: Any) -> Loop:
    """The module keeps no state, so it gets a second more, in which its filter settles."""
    kept = np.empty((0, CHANNELS))

    def push(chunk: Array) -> Any:
        nonlocal kept
        kept = np.concatenate([kept, chunk])[-WINDOW - RATE :]
        if len(kept) < WINDOW:
            return None
        return script(torch.from_numpy(kept.T), torch.tensor([len(kept) - WINDOW]))[0]

    return push


class Program:
    """spdnn-decode on pipes. It is ready when it has printed its header."""

    def __init__(self, path: Path, every: float) -> None:
        command = [str(PROGRAM.with_name(PIPES)), str(path), "--every", str(every)]
        start = time.perf_counter()
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.process.stdin
        assert self.process.stdout
        self.input, self.output, self.samples = self.process.stdin, self.process.stdout, 0
        if not self.output.readline():
            raise SystemExit(f"{PIPES} did not start")
        self.seconds_until_ready = time.perf_counter() - start

    def push(self, chunk: Array) -> Any:
        self.input.write(chunk.tobytes())
        self.input.flush()
        self.samples += len(chunk)
        if self.samples < WINDOW:
            return None
        return [float(cell) for cell in self.output.readline().split(b",")[1:-2]]

    def finish(self) -> int:
        """Gives its peak bytes. Those of `wait4` would include Python's, from before the exec."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        self.process.communicate()
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])


@torch.inference_mode()
def time_loops(loops: dict[str, Loop], chunks: list[Array]) -> dict[str, Array]:
    """The microseconds of each decision. The loops take turns, so that a load slows all alike."""
    turn, warm_up = 100, 20
    times: dict[str, list[float]] = {name: [] for name in loops}
    scores: dict[str, list[Array]] = {name: [] for name in loops}
    for first in range(0, len(chunks), turn):
        for name, push in loops.items():
            for chunk in chunks[first : first + turn]:
                start = time.perf_counter()
                result = push(chunk)
                seconds = time.perf_counter() - start
                if result is not None and len(result):
                    times[name].append(1e6 * seconds)
                    scores[name].append(np.asarray(result).ravel())
    ours = np.array(scores[PIPES])
    for name in loops:
        theirs = np.array(scores[name])
        error = np.abs(theirs - ours).max()
        if not error < 1e-4 or (theirs.argmax(1) != ours.argmax(1)).any():
            raise SystemExit(f"{name} decides otherwise than {PIPES}; scores differ by {error:.1e}")
    return {name: np.array(own[warm_up:]) for name, own in times.items()}


def unpaused_time(path: Path, every: float, chunks: list[Array]) -> float:
    """The microseconds per decision when all samples are there, so that nothing waits."""
    command = [str(PROGRAM.with_name(PIPES)), str(path), "--every", str(every)]
    samples = np.concatenate(10 * chunks).tobytes()
    start = time.perf_counter()
    rows = subprocess.run(command, input=samples, capture_output=True, check=True).stdout
    return 1e6 * (time.perf_counter() - start) / (rows.count(b"\n") - 1)


def measure(title: str, folder: Path, training: Array, chunks: list[Array]) -> str:
    """Prints the model's rows of times, and gives its row for the second table."""
    steps, config, classifier = MODELS[title]
    model = train_model(steps, config, folder)
    path, every = export(model, "model.spdnn"), len(chunks[0]) / RATE
    program, decoder, first = Program(path, every), spdnn.Decoder(path, every), chunks[0][0]
    loops: dict[str, Loop] = {
        PIPES: program.push,
        BINDING: lambda chunk: decoder.push(chunk).scores,
        "TorchScript from the signal": signal_script_loop(load_script(model, "signal")),
        "SciPy and TorchScript": trials_script_loop(load_script(model, "trials"), first),
    }
    if classifier is not None:
        loops["SciPy and pyRiemann"] = pyriemann_loop(classifier, training, first)
    times = {name: np.percentile(own, [50, 99]) for name, own in time_loops(loops, chunks).items()}
    for name, (median, slow) in times.items():
        ratios = [
            ""
            if name in (PIPES, BINDING)
            else "{:.1f}× ({:.1f}×)".format(*times[name] / times[ours])
            for ours in (PIPES, BINDING)
        ]
        print(
            f"| {title} | {name} | {median:.0f} | {slow:.0f} | {' | '.join(ratios)} |", flush=True
        )

    peak, starts = program.finish(), []
    for _ in range(20):
        program = Program(path, every)
        starts.append(1e3 * program.seconds_until_ready)
        program.finish()
    ready = f"{np.median(starts):.1f} ({max(starts):.1f})"
    return f"| {title} | {ready} | {peak / 1e6:.1f} | {unpaused_time(path, every, chunks):.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark live", description=__doc__)
    parser.add_argument("--every", type=float, default=0.1, choices=[0.02, 0.04, 0.1, 0.2])
    parser.add_argument("--only", default="", help="the models whose title contains this")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    threadpool_limits(1)
    mne.set_log_level("error")
    print(
        f"{CHANNELS} channels at {RATE} Hz, a window of {WINDOW / RATE:g} s, and a decision every "
        f"{arguments.every:g} s. Ratios are of the medians (of the 99th percentiles).\n\n"
        f"| Model | Loop | Median, µs | 99th percentile, µs | Over {PIPES} | Over {BINDING} |\n"
        "|---|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        training, signal = (write_recording(folder / f"A-{day}_raw.fif", day) for day in (1, 2))
        chunks = np.split(signal, len(signal) // round(arguments.every * RATE))[:800]
        rows = [measure(t, folder, training, chunks) for t in MODELS if arguments.only in t]
    print(
        f"\n| Model | {PIPES} is ready, ms (slowest) | Its peak memory, MB "
        "| µs per decision without waiting |\n|---|---|---|---|"
    )
    print("\n".join(rows))


if __name__ == "__main__":
    main()
