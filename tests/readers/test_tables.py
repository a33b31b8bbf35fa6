"""Text tables as headsets' programs write them, and their rates."""

import numpy as np
import pandas as pd
import pytest
from conftest import refusal
from reading import TWENTY_EACH, converted, inspected
from recording_files import CHANNELS, CUES, SAMPLES, TIME, eeg_columns, noise, pulses, write_table

OPENBCI = ["%OpenBCI Raw EXG Data", "%Number of channels = 8", "%Sample Rate = 250 Hz"]
EXG = [f"EXG Channel {i}" for i in range(8)]
TWO_EACH = {"1": 2, "2": 2}


def cyton(keep=slice(None)):
    """The dongle hands over 120 samples at a time, and each is stamped as it arrives."""
    at, zeros = np.arange(1440), np.zeros(1440)
    stamps = 1.7e9 + at // 120 * 0.48 + at % 120 * 1e-5
    columns = [
        ("Sample Index", at % 256),
        *eeg_columns(EXG, 1440).items(),
        *[(f"Accel Channel {i}", zeros) for i in range(3)],
        *[("Other", zeros + 192)] * 2,
        ("Analog Channel 0", zeros),
        ("Timestamp", stamps),
        ("Marker Channel", pulses(samples=1440, step=250)),
        ("Timestamp (Formatted)", [f"2020-01-01 12:00:{t - 1.7e9:06.3f}" for t in stamps]),
    ]
    return [(name, np.array(values)[keep]) for name, values in columns]


def plain(tmp_path, time=TIME, **changes):
    return write_table(
        tmp_path / "a.csv", {"time": time, **eeg_columns(), "marker": pulses()} | changes
    )


def summary(path, *settings):
    found = inspected(path, *settings)
    return found["channels"], found["sfreq"], found["events"], found["gaps"]


def test_openbci_states_its_rate(tmp_path):
    path = write_table(tmp_path / "OpenBCI-RAW.txt", cyton(), OPENBCI, ", ")
    (tmp_path / "notes.txt").write_text("Subject was sleepy\n")
    assert summary(tmp_path) == (EXG, 250, TWO_EACH, 0)
    assert inspected(path)["sfreq_from"] == "the file"
    np.testing.assert_allclose(converted(path, tmp_path)["signal"][:8], noise(8, 1440) * 1e-6)


@pytest.mark.parametrize("titles", [OPENBCI, OPENBCI[::2]], ids=["GUI 4", "GUI 3"])
def test_older_openbci_names_no_columns(tmp_path, titles):
    path = write_table(tmp_path / "a.txt", cyton()[:12] + cyton()[-1:], titles, ", ", header=False)
    assert summary(path) == (EXG, 250, {}, 0)


def test_a_counter_shows_losses_that_bursts_hide(tmp_path):
    path = write_table(tmp_path / "a.txt", cyton(np.r_[:300, 310:600, 601:1440]), OPENBCI, ", ")
    assert list(converted(path, tmp_path)["gaps"]) == [300]
    assert list(converted(path, tmp_path, "data.shortest_gap=0")["gaps"]) == [300, 590]


def test_a_table_without_a_header_takes_names_from_a_key(tmp_path):
    path = write_table(tmp_path / "a.csv", cyton()[:-1], separator="\t", header=False)
    assert "name the 17 columns in data.csv.columns" in refusal("inspect", path)
    assert "has 17 columns, but 2" in refusal("inspect", path, "--set", "data.csv.columns=[a, b]")
    names = ", ".join(["counter", *EXG, *["other"] * 6, "timestamp", "marker"])
    for key in ("csv.columns", "channels"):
        assert summary(path, f"data.{key}=[{names}]") == (EXG, 250, TWO_EACH, 0)
        assert "warning" not in inspected(path, f"data.{key}=[{names}]")["said"]


def test_unicorn(tmp_path):
    names, ones = [f"EEG {i + 1}" for i in range(8)], np.ones(1500)
    others = {"ACC X": noise(1, 1500)[0], "BAT": 60 * ones, "CNT": np.arange(1500), "VALID": ones}
    others |= {"DT": 4 * ones, "TRIG": pulses(samples=1500, step=250)}
    path = write_table(tmp_path / "a.csv", eeg_columns(names, 1500) | others, separator=", ")
    assert summary(path) == (names, 250, TWO_EACH, 0)


def test_emotivpro(tmp_path):
    columns = {"Timestamp": 1.6e9 + TIME, "EEG.Counter": np.arange(SAMPLES) % 100}
    columns |= eeg_columns([f"EEG.{name}" for name in CHANNELS])
    columns |= {"EEG.RawCq": noise(1)[0], "MarkerIndex": [(c and 7) or "" for c in pulses()]}
    columns |= {"MarkerValueInt": [c or "" for c in pulses()], "CQ.C3": np.full(SAMPLES, 4)}
    columns |= {"PM.Focus.Raw": ["" if i % 16 else 0.5 for i in range(SAMPLES)]}
    columns["MarkerIndex"][150], columns["MarkerValueInt"][150] = -7, 1  # An interval ends.
    title = ["title:test, start timestamp:1600000000, sampling rate:eeg_100;pow_8, version:2.0"]
    path = write_table(tmp_path / "a.csv", columns, title)
    assert summary(path) == (CHANNELS, 100, TWENTY_EACH, 0)
    assert inspected(path)["missing_samples"] == 0


def test_emotivs_older_files_name_their_columns_in_the_title(tmp_path):
    columns = {"a": np.arange(SAMPLES) % 129, **eeg_columns(), "b": noise(1)[0], "c": pulses()}
    title = ["title:1, sampling:128, labels:COUNTER C3 Cz C4 Pz GYROX MARKER, chan:7, units:emotiv"]
    path = write_table(tmp_path / "a.csv", columns, title, header=False)
    assert summary(path) == (CHANNELS, 128, TWENTY_EACH, 0)


def test_openvibe_dates_its_events(tmp_path):
    events = [[""] * SAMPLES for _ in range(3)]
    for column, cell in zip(events, ["769:800", "10.33:10.41", "0:0"], strict=True):
        column[32] = cell
    columns = {"Time:100Hz": 10 + TIME, "Epoch": np.arange(SAMPLES) // 32, **eeg_columns()}
    columns |= dict(zip(["Event Id", "Event Date", "Event Duration"], events, strict=True))
    path = write_table(tmp_path / "a.csv", columns)
    assert summary(path) == (CHANNELS, 100, {"769": 1, "800": 1}, 0)
    assert converted(path, tmp_path)["events"] == [(33, "769"), (41, "800")]


def mind_monitor(path, seconds):
    lines = ["TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,Battery,Elements"]
    stamps = pd.Timestamp("2020-01-01 23:59:55") + pd.to_timedelta(seconds, "s")
    stamps = [stamp[:-3] for stamp in stamps.strftime("%Y-%m-%d %H:%M:%S.%f")]
    lines.append(f"{stamps[0]},,,,,,,,/muse/event/connected Muse-1")
    for stamp, row, code in zip(stamps, 800 + noise().T, pulses(), strict=True):
        lines += [f"{stamp},,,,,,,,/Marker/{code}"] * bool(code)
        lines.append(",".join([stamp, "-Infinity", *map(str, row), "750", "80"]))
    path.write_text("\n".join(lines) + "\n")
    return path


def test_mind_monitor_has_rows_for_events_and_stamps_in_bursts(tmp_path):
    packets = np.arange(SAMPLES) // 12
    late = np.random.default_rng(0).uniform(0, 0.03, packets[-1] + 1)
    path = mind_monitor(tmp_path / "a.csv", packets * 12 / 256.6 + late[packets])
    found = inspected(path)
    assert (found["shape"], found["sfreq"], found["gaps"]) == ([4, SAMPLES], 256, 0)
    assert converted(path, tmp_path)["events"][1:] == [(at, f"/Marker/{c}") for at, c in CUES]
    assert "interval to Constant" in refusal("inspect", mind_monitor(path, np.arange(SAMPLES)))


@pytest.mark.parametrize("name", ["openbci-v4.txt", "openbci-v6-sample.txt"])
def test_real_openbci_files_read_as_in_pandas(real_data, tmp_path, name):
    path = real_data / "formats/headsets" / name
    table = pd.read_csv(path, comment="%", header=0 if "v6" in name else None)
    assert summary(path) == (EXG, 250, {}, 0)
    np.testing.assert_allclose(converted(path, tmp_path)["signal"][:8], table.iloc[:, 1:9].T * 1e-6)


def test_lost_packets_are_gaps_and_leave_the_rate(tmp_path):
    keep = (np.arange(SAMPLES) - 150) % 200 >= 24
    columns = {"timestamps": 1.5e9 + TIME, **eeg_columns(), "Marker0": pulses()}
    path = write_table(tmp_path / "a.csv", {name: x[keep] for name, x in columns.items()})
    assert summary(path) == (CHANNELS, 100, TWENTY_EACH, 21)
    assert inspected(path, "data.shortest_gap=0.5")["gaps"] == 0


@pytest.mark.parametrize(
    "unit",
    [lambda t: t, lambda t: 1000 * t, lambda t: 1.6e12 + 1000 * t, lambda t: np.rint(100 * t)],
    ids=["seconds", "milliseconds", "since 1970", "samples"],
)
def test_a_pause_is_found_when_the_rate_is_given(tmp_path, unit):
    path = plain(tmp_path, unit(TIME + 60 * (TIME >= 20.4)))
    found = inspected(path, "data.sfreq=100")
    assert found["first_gaps_at"] == [20.4]
    assert "warning" not in found["said"]


def test_rates_that_disagree_are_named(tmp_path):
    assert "timestamps give about 100 Hz" in inspected(plain(tmp_path), "data.sfreq=103")["said"]
    path = write_table(tmp_path / "a.txt", cyton(), OPENBCI, ", ")
    assert "the file states 250 Hz" in inspected(path, "data.sfreq=125")["said"]


@pytest.mark.parametrize("title", ["Sampling rate: 0.1 kHz", "# fs = 100", "SampleRate (Hz),100"])
def test_a_title_may_state_the_rate(tmp_path, title):
    assert inspected(write_table(tmp_path / "a.csv", eeg_columns(), [title]))["sfreq"] == 100


def test_a_marker_column_may_start_late_and_have_no_name(tmp_path):
    rows = plain(tmp_path).read_text().split("\n")
    path = tmp_path / "late.csv"
    path.write_text("\n".join([row.rsplit(",", 1)[0] for row in rows[:13]] + rows[13:]))
    assert converted(path, tmp_path)["events"] == CUES
    # One long row is a slip, as when a decimal comma was typed.
    path.write_text(
        "\n".join(row if i == 9 else row.rsplit(",", 1)[0] for i, row in enumerate(rows))
    )
    assert "line 10 has 6 cells" in refusal("inspect", path)


def test_only_the_last_line_may_be_cut_short(tmp_path):
    path = plain(tmp_path)
    content = path.read_text()[:-15]
    path.write_text(content)
    found = inspected(path)
    assert (found["samples"], found["events"]) == (SAMPLES - 1, TWENTY_EACH)
    assert "last line is incomplete" in found["said"]
    path.write_text(content + "\n42,1,2,3,4,0\n")
    assert f"line {SAMPLES + 1} has" in refusal("inspect", path)


def test_rows_that_are_no_samples(tmp_path):
    header, *rows = plain(tmp_path).read_text().splitlines()
    path = tmp_path / "b.csv"
    for units in ("-,-,-,-,-,-", "s,a.u.,a.u.,a.u.,a.u.,", "[s],[uV],[uV],[uV],[uV],code"):
        path.write_text("\n".join([header, units, rows[0].removeprefix("0.0"), *rows[1:]]))
        assert summary(path) == (CHANNELS, 100, TWENTY_EACH, 0)
    path.write_text("\n".join([header, *rows, "Total,1,2,3,4,60"]))
    assert "'Total' is not a time" in refusal("inspect", path)


def test_numbers_may_name_the_channels(tmp_path):
    path = write_table(
        tmp_path / "a.csv", {"time": TIME, **eeg_columns("0123"), "marker": pulses()}
    )
    assert summary(path) == (list("0123"), 100, TWENTY_EACH, 0)


def test_numpys_header_is_a_comment(tmp_path):
    np.savetxt(tmp_path / "a.csv", noise().T, delimiter=",", header=",".join(CHANNELS))
    assert summary(tmp_path / "a.csv", "data.sfreq=100") == (CHANNELS, 100, {}, 0)


def test_a_column_of_words_is_no_channel(tmp_path):
    found = inspected(plain(tmp_path, name=["S01"] * SAMPLES))
    assert found["channels"] == CHANNELS
    assert "'name' holds text" in found["said"]
