"""Recordings read as MNE, SciPy and pandas read them."""

import json

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
import scipy.io
from conftest import refusal, spdnn
from reading import converted
from recording_files import edf_bytes, gdf_bytes

NAMES = ["Fc5.", "Cz", "C4"]
DIGITS = list(np.random.default_rng(0).integers(-2000, 2000, size=(3, 6, 50)))
VOLTS = np.reshape(DIGITS, (3, -1)) * 1e-7


def assert_as_in_mne(path, folder):
    raw = mne.io.read_raw(path, preload=True, verbose="error")
    ours = converted(path, folder)
    assert ours["channels"] == raw.ch_names
    assert ours["sfreq"] == pytest.approx(raw.info["sfreq"], rel=1e-12)
    expected = raw.get_data()
    scale = np.abs(expected).max(1, keepdims=True) + 1e-300
    np.testing.assert_allclose(ours["signal"] / scale, expected / scale, atol=1e-6, rtol=0)
    samples = raw.time_as_index(raw.annotations.onset, use_rounding=True)
    events = set(zip(samples, raw.annotations.description, strict=True))
    for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True):
        if kind == "stim":
            mask = 0xFFFF if path.suffix == ".bdf" else None
            found = mne.find_events(raw, name, shortest_event=1, mask=mask, verbose="error")
            events |= {(sample, str(code)) for sample, _, code in found}
    assert set(ours["events"]) == events


@pytest.mark.parametrize(
    "pattern", ["formats/edf/*", "formats/*/*.vhdr", "formats/gdf/*", "eegbci/S00[14]/*R04.edf"]
)
def test_real_recordings_read_as_in_mne(real_data, tmp_path, pattern):
    paths = sorted(real_data.glob(pattern))
    assert paths
    for path in paths:
        print(path)
        assert_as_in_mne(path, tmp_path)


def test_a_real_csv_reads_as_in_pandas(real_data, tmp_path):
    path = min((real_data / "muse-p300").glob("*.csv"))
    table, ours = pd.read_csv(path), converted(path, tmp_path)
    assert ours["channels"] == list(table.columns[1:-1])
    assert ours["sfreq"] == 256
    np.testing.assert_allclose(ours["signal"], table.iloc[:, 1:-1].T * 1e-6, rtol=1e-14)
    assert ours["events"] == [(i, str(code)) for i, code in table.Marker.items() if code]
    assert json.loads(spdnn("inspect", path, "--json").stdout)["samples"] == len(table)


def test_a_real_mat_struct_reads_as_in_scipy(real_data, tmp_path):
    path = real_data / "formats/mat/MotorImagery.mat"
    struct = scipy.io.loadmat(path, simplify_cells=True)["data"]
    ours = converted(path, tmp_path, "data.variables={X: data.data, y: data.labels}")
    np.testing.assert_allclose(ours["X"], struct["data"].transpose(2, 0, 1), rtol=1e-12)
    np.testing.assert_array_equal(ours["y"], struct["labels"])


def test_mat_version_7_3(tmp_path):
    path, x = tmp_path / "new.mat", np.random.default_rng(0).normal(size=(3, 40, 5))
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in {"eeg/X": x.T, "y": np.arange(5.0)[None]}.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    np.testing.assert_array_equal(
        converted(path, tmp_path, "data.variables.X=eeg.X")["X"], x.transpose(2, 0, 1)
    )


@pytest.mark.parametrize("version", [1, 2])
def test_gdf(tmp_path, version):
    path = tmp_path / "a.gdf"
    path.write_bytes(gdf_bytes(VOLTS * 1e6, NAMES, 50, [(7, 769), (120, 770)], version))
    assert_as_in_mne(path, tmp_path)
    path.write_bytes(path.read_bytes()[:-500])
    assert "truncated" in refusal("inspect", path)


@pytest.mark.parametrize(
    ("content", "records", "sfreq"),
    [
        (edf_bytes(DIGITS, NAMES, declared=-1), 6, 50),
        (edf_bytes(DIGITS, NAMES)[:-33], 5, 50),
        (edf_bytes(DIGITS, NAMES, seconds=0.25, unit="µV"), 6, 200),
    ],
    ids=["unknown count", "partial record", "short records and Latin-1"],
)
def test_odd_edf_headers(tmp_path, content, records, sfreq):
    path = tmp_path / "a [1].edf"
    path.write_bytes(content)
    ours = converted(path, tmp_path)
    np.testing.assert_allclose(ours["signal"], VOLTS[:, : records * 50], atol=1e-15)
    assert (ours["sfreq"], ours["channels"]) == (sfreq, NAMES)


def test_events_move_with_their_records_across_a_gap(tmp_path):
    path = tmp_path / "gap.edf"
    events = [(1.5, "before"), (7, "in the pause"), (11.5, "after")]
    path.write_bytes(edf_bytes(DIGITS, NAMES, events=events, starts=[0, 1, 2, 10, 11, 12]))
    ours = converted(path, tmp_path)
    assert ours["events"] == [(75, "before"), (225, "after")]
    assert list(ours["gaps"]) == [150]


@pytest.mark.parametrize(
    ("options", "encoding", "title"),
    [
        ({"sep": ";", "decimal": ",", "lineterminator": "\r\n"}, "utf-8-sig", ""),
        ({"sep": "\t"}, "utf-16", "Session 3\n\n"),
        ({"index": True}, "latin-1", ""),
    ],
)
def test_csv_as_spreadsheets_save_it(tmp_path, options, encoding, title):
    table = pd.DataFrame(
        {
            "time": np.arange(300) / 50,
            "Cz (µV)": VOLTS[0] * 1e6,
            "Pz (µV)": VOLTS[1] * 1e6,
            "marker": 0,
        }
    )
    table.loc[[20, 90], "marker"] = [1, 2]
    table.loc[5, "Pz (µV)"] = np.nan
    path = tmp_path / "a.csv"
    path.write_bytes((title + table.to_csv(**{"index": False} | options)).encode(encoding))
    ours = converted(path, tmp_path)
    np.testing.assert_allclose(ours["signal"], table.iloc[:, 1:3].T * 1e-6, rtol=1e-12)
    assert (ours["sfreq"], ours["channels"], ours["events"]) == (
        50,
        ["Cz", "Pz"],
        [(20, "1"), (90, "2")],
    )


def test_a_spreadsheet_error_is_no_comment(tmp_path):
    path, rate = tmp_path / "a.csv", ["--set", "data.sfreq=100"]
    path.write_text("# A comment\nCz,Pz,Oz\n1,2,3\n#N/A,5,6\n7,8,9\n")
    found = json.loads(spdnn("inspect", path, "--json", *rate).stdout)
    assert (found["samples"], found["missing_samples"]) == (3, 1)
    path.write_text(path.read_text().replace("#N/A", "#DIV/0!"))
    assert "line 4, column 'Cz'" in refusal("inspect", path, *rate)
