"""Units, odd headers and encodings."""

import numpy as np
import pytest
from conftest import refusal
from reading import converted, inspected
from recording_files import (
    CHANNELS,
    SAMPLES,
    TIME,
    eeg_columns,
    noise,
    pulses,
    write_brainvision,
    write_edf,
    write_table,
)

VOLTS = noise() * 1e-6


def assert_volts(path, *settings):
    stored = converted(path, path.parent, *settings)
    rows = [stored["channels"].index(name) for name in CHANNELS]
    np.testing.assert_allclose(stored["signal"][rows], VOLTS, atol=1e-10)


def test_a_stray_byte_leaves_the_rest_utf_8(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", noise(), CHANNELS)
    path.write_bytes(path.read_bytes() + b"\n[Comment]\nRoom at 21 \xb0C\n")
    assert_volts(path)
    assert inspected(path)["said"] == ""


@pytest.mark.parametrize("unit", ["?V", "ÂµV", "microvolt"])
def test_a_garbled_micro_sign(tmp_path, unit):
    path = write_brainvision(tmp_path / "a.vhdr", noise(), CHANNELS)
    path.write_text(path.read_text().replace("µV", unit))
    assert_volts(path)


def test_a_counter_has_no_say_in_the_unit(tmp_path):
    columns = {"time": TIME, "counter": np.arange(SAMPLES) % 256}
    assert_volts(write_table(tmp_path / "a.csv", columns | dict(zip(CHANNELS, VOLTS, strict=True))))


def test_an_edf_without_units_says_so_or_takes_those_of_bids(tmp_path):
    path = write_edf(tmp_path / "sub-01_eeg.edf")
    path.write_bytes(path.read_bytes().replace(b"uV      ", b" " * 8))
    assert "set data.volts_per_unit" in inspected(path)["said"]
    assert_volts(path, "data.volts_per_unit=1e-6")
    described = {"name": CHANNELS, "type": ["EEG"] * 4, "units": ["µV"] * 4}
    write_table(tmp_path / "sub-01_channels.tsv", described, separator="\t")
    assert_volts(path)


def test_an_edf_without_a_record_duration(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    content = path.read_bytes()
    path.write_bytes(content[:244] + b"0".ljust(8) + content[252:])
    found = inspected(path)
    assert found["sfreq"] == 100
    assert "1 s is assumed" in found["said"]
    assert inspected(path, "data.sfreq=200")["sfreq"] == 200


def test_the_v_amp_stores_one_channel_more_than_it_names(tmp_path):
    path = write_brainvision(tmp_path / "a.ahdr", np.vstack([noise(), pulses()]), CHANNELS, ".amrk")
    assert_volts(path)
    assert sum(inspected(path)["events"].values()) == 40


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("cp1251", "лево"), ("gbk", "左手"), ("shift_jis", "ひだり"), ("cp949", "왼손")],
)
def test_other_code_pages_get_a_note_and_a_key(tmp_path, encoding, word):
    markers = [[0, word, 2][code] for code in pulses()]
    path = write_table(tmp_path / "a.csv", {"time": TIME, **eeg_columns(), "marker": markers})
    content = path.read_text()
    path.write_bytes(content.encode(encoding))
    assert "data.encoding" in inspected(path)["said"]
    assert inspected(path, f"data.encoding={encoding}")["events"] == {"2": 20, word: 20}
    path.write_bytes(b"Caf\xe9\n" + content.encode())
    assert inspected(path)["events"] == {"2": 20, word: 20}
    assert "unknown encoding" in refusal("inspect", path, "--set", "data.encoding=klingon")
