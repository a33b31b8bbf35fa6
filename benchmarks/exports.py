"""Times a model's ONNX export in ONNX Runtime, beside its TorchScript export in PyTorch.

Both take the same covariances on one thread, and take turns, so that a load slows both alike.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np
import onnxruntime  # type: ignore[import-untyped]
import torch
from live import (
    CHANNELS,
    MODELS,
    TRIALS,
    covariance,
    export,
    load_script,
    train_model,
    write_recording,
)
from program import ratio_text


def seconds_of(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


@torch.inference_mode()
def measure(title: str, model: Path, trials: Any, rounds: int) -> None:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    path = export(model, "model.onnx")
    session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    script = load_script(model, "trials")
    for batch in (trials[:1], trials):
        calls: list[Callable[[], Any]] = [
            lambda x=batch: session.run(None, {"trials": x})[0],  # type: ignore[misc]
            lambda x=batch: script(torch.from_numpy(x)).numpy(),  # type: ignore[misc]
        ]
        error = np.abs(calls[0]() - calls[1]()).max()
        if not error < 1e-6:
            raise SystemExit(f"{title}: the two exports differ by {error:.1e}")
        times = np.array([[seconds_of(call) for call in calls] for _ in range(5 + rounds)])[5:].T
        micros = " | ".join(f"{1e6 * np.median(own) / len(batch):.0f}" for own in times)
        print(f"| {title} | {len(batch)} | {micros} | {ratio_text(*times)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark exports", description=__doc__)
    parser.add_argument("--rounds", type=int, default=40)
    rounds = parser.parse_args().rounds
    torch.set_num_threads(1)
    mne.set_log_level("error")
    print(
        f"{CHANNELS} channels, ONNX Runtime {onnxruntime.__version__}.\n\n"
        "| Model | Batch | ONNX, µs per trial | TorchScript | ONNX's time over TorchScript's |\n"
        "|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _, signal = (write_recording(folder / f"A-{day}_raw.fif", day) for day in (1, 2))
        trials = np.array([covariance(own) for own in np.split(signal.astype(float), TRIALS)])
        for title, (steps, model, _) in MODELS.items():
            measure(title, train_model(steps, model, folder), trials, rounds)


if __name__ == "__main__":
    main()
