"""XDF files read as pyxdf reads them."""

import gzip

import numpy as np
import pytest
import pyxdf
from conftest import refusal
from reading import converted, inspected
from recording_files import CHANNELS, CUES, SAMPLES, TIME, noise, xdf_stream

DESCRIBED = [(name, "EEG", "microvolts") for name in CHANNELS[:3]] + [("X", "EOG", "millivolts")]


def assert_as_in_pyxdf(path, folder, name, *settings):
    streams = {stream["info"]["name"][0]: stream for stream in pyxdf.load_xdf(path)[0]}
    signal = streams.pop(name)
    ours = converted(path, folder, *settings)
    assert ours["sfreq"] == float(signal["info"]["nominal_srate"][0])
    assert list(ours["gaps"]) == [first for first, _ in signal["info"]["segments"][1:]]
    expected = []
    for stream in streams.values():
        for time, (text, *_) in zip(stream["time_stamps"], stream["time_series"], strict=True):
            distances = np.abs(signal["time_stamps"] - time)
            if isinstance(text, str) and distances.min() <= 1.001 / ours["sfreq"]:
                # A marker that is halfway between two samples, to 2% of a period, may go to either.
                nearest = np.flatnonzero(distances < distances.min() + 0.02 / ours["sfreq"])
                expected.append((list(nearest), text))
    expected.sort(key=lambda event: event[0])
    for (sample, found), (nearest, text) in zip(ours["events"], expected, strict=True):
        assert found == text
        assert sample in nearest
    return ours["signal"], signal["time_series"].T


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("minimal", "SendDataC"),
        ("clock_resets", "BioSemi"),
        ("empty_streams", "Data stream: test stream 0 counter"),
    ],
)
def test_real_files(real_data, tmp_path, file, name):
    path = real_data / f"formats/xdf/{file}.xdf"
    ours, theirs = assert_as_in_pyxdf(path, tmp_path, name, "data.volts_per_unit=1")
    np.testing.assert_array_equal(ours, theirs)


@pytest.fixture
def session(tmp_path):
    """The markers' computer is 500 s behind and drifts, and one of its offsets is far off."""
    rng = np.random.default_rng(0)
    times = 1000 + TIME + 30 * (TIME >= 20.5)
    own = (times[[at for at, _ in CUES]] - 500) / 1.001
    offsets = [(t, 500 + 0.001 * t + 0.4 * (t == 520)) for t in range(495, 580, 5)]
    jittered = times + rng.uniform(-0.003, 0.003, SAMPLES)
    streams = [
        xdf_stream(1, "Motion", "Accelerometer", 100, times, noise(6).T),
        xdf_stream(2, "Amp", "EEG", 100, jittered, noise().T, DESCRIBED),
        xdf_stream(3, "Cues", "Markers", 0, own, [code for _, code in CUES], (), offsets),
    ]
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + b"".join(streams))
    return tmp_path / "a.xdf"


def test_markers_are_brought_onto_the_signals_clock(session, tmp_path):
    ours, theirs = assert_as_in_pyxdf(session, tmp_path, "Amp")
    np.testing.assert_allclose(ours, theirs * np.array([[1e-6]] * 3 + [[1e-3]]))
    packed = session.with_suffix(".xdfz")
    packed.write_bytes(gzip.compress(session.read_bytes()))
    stored = converted(packed, tmp_path)
    assert (stored["events"], list(stored["gaps"])) == (CUES, [2050])
    assert stored["channel_types"] == ["eeg", "eeg", "eeg", "eog"]


def test_a_key_chooses_the_stream(session):
    assert "reading the stream 'Amp'" in inspected(session)["said"]
    assert inspected(session, "data.stream=accelerometer")["shape"] == [6, SAMPLES]
    assert "did you mean 'Motion'" in refusal("inspect", session, "--set", "data.stream=Moton")


def test_numeric_markers_and_a_truncated_end(tmp_path):
    codes = [[float(code)] for _, code in CUES]
    cues = xdf_stream(1, "Codes", "Markers", 0, [at / 100 for at, _ in CUES], codes)
    signal = xdf_stream(2, "Amp", "EEG", 100, TIME, noise().T, DESCRIBED)
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + cues + signal + b"\4\xff\0\0\0\3")
    assert converted(tmp_path / "a.xdf", tmp_path)["events"] == CUES
    assert "truncated" in inspected(tmp_path / "a.xdf")["said"]
