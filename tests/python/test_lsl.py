"""examples/lsl_decoder.py on a replayed recording.

LSL seeks its peers by multicast, so both ends run in a namespace that has only loopback: the tests
start this file as a script there.
"""

import io
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, Project, loopback_namespace, score_columns, spdnn
from recording_files import CHANNELS, CUES, RATE, SAMPLES, edf_bytes, noise

STORED = np.rint(10 * noise())  # In steps of 0.1 µV.
STREAMED = ["Pz", "AUX", "C4", "C3", "Fz", "Cz"]


def run_outlet(model, rows, rate, unit, *words):
    """Streams the recording until the example has printed so many rows, or has ended."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    import pylsl

    info = pylsl.StreamInfo("replay", "EEG", len(STREAMED), float(rate), "double64", "replay")
    info.set_channel_labels(STREAMED)
    info.set_channel_units(["g" if name == "AUX" else unit for name in STREAMED])
    outlet = pylsl.StreamOutlet(info)
    channels = dict(zip([*CHANNELS, "AUX", "Fz"], [*STORED / 10, *noise(2, seed=1)], strict=True))
    samples = np.stack([channels[name] for name in STREAMED], axis=1)

    command = [sys.executable, ROOT / "examples/lsl_decoder.py", model, *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as example:
        while example.poll() is None and not outlet.wait_for_consumers(0.1):
            pass
        for chunk in np.array_split(samples, 113):
            outlet.push_chunk(chunk)
        for _ in range(1 + int(rows)):
            print(example.stdout.readline(), end="")
        example.terminate()


def replay(folder, *words, rate=RATE, unit="microvolts"):
    rows = len(pd.read_csv(folder / "expected.csv"))
    script = [sys.executable, __file__, folder / "model.spdnn", rows, rate, unit, *words]
    paths = f"PYTHONPATH={':'.join(sys.path)}"
    # `timeout` ends the example too, if that waits for samples that never come.
    command = [*loopback_namespace("LSL"), "env", paths, "timeout", 120, *script]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    try:
        import pylsl  # noqa: F401
    except RuntimeError:
        pytest.skip("pylsl's wheel holds no liblsl for this system")
    folder = tmp_path_factory.mktemp("lsl")
    recording, project = folder / "recording.edf", Project(folder)
    events = [(sample / RATE, name) for sample, name in CUES]
    signals = STORED.reshape(len(CHANNELS), SAMPLES // RATE, RATE)
    recording.write_bytes(edf_bytes(signals, CHANNELS, events=events))
    steps = [
        {"type": "bandpass", "low": 8, "high": 30, "causal": True},
        {"type": "epochs", "events": {1: "left", 2: "right"}, "duration": 1},
    ]
    project.train(project.config({"steps": steps, "model": {"classifier": "mdm"}}), recording)
    spdnn("export", project.model, "--out", folder / "model.spdnn")
    spdnn("predict", project.model, recording, "--every", 0.3, "--out", folder / "expected.csv")
    return folder


@pytest.mark.parametrize(("unit", "words"), [("microvolts", []), ("counts", ["--unit", "uV"])])
def test_a_replay_in_another_order_and_unit_gives_the_rows_of_predict(exported, unit, words):
    printed = replay(exported, "--every", 0.3, *words, unit=unit).stdout
    live, expected = pd.read_csv(io.StringIO(printed)), pd.read_csv(exported / "expected.csv")
    assert set(expected.predicted) == {"left", "right"}
    assert list(live.predicted) == list(expected.predicted)
    assert list(live.onset) == list(expected.onset)
    np.testing.assert_allclose(
        live.filter(like="score_"), score_columns(exported / "expected.csv"), rtol=0, atol=1e-9
    )


@pytest.mark.parametrize(
    ("stream", "message"),
    [({"rate": 128}, "has 128 Hz, not 100 Hz"), ({"unit": "counts"}, "is counts; give --unit")],
)
def test_a_stream_that_does_not_fit_is_refused(exported, stream, message):
    done = replay(exported, **stream)
    assert message in done.stderr
    assert done.stdout == ""


if __name__ == "__main__":
    run_outlet(*sys.argv[1:])
