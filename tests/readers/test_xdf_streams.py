"""What the streams of an XDF file mean, and what their stamps leave open."""

import gzip
import resource
import struct
import subprocess

import h5py
import numpy as np
import pytest
from conftest import PROGRAM, SANITIZED, refusal
from reading import MDM, TWENTY_EACH, converted, count_tested, inspected
from recording_files import CHANNELS, CUES, SAMPLES, TIME, noise, pulses, xdf_chunk, xdf_stream

DESCRIBED = [(name, "EEG", "microvolts") for name in CHANNELS]
AT = np.array([at for at, _ in CUES])
CODES = [[int(code)] for _, code in CUES]
SCALED = "<scaling_factor>0.1</scaling_factor>"


def amplifier(times=TIME, kept=slice(None), rate=100, name="Amp", channels=DESCRIBED, **options):
    values = noise(len(channels)).T[kept]
    return (name, "EEG", rate, times[kept], values, channels), options


def markers(values=CODES, times=TIME[AT], name="Cues", kind="Markers", rate=0, **options):
    return (name, kind, rate, times, values), options


def write(folder, *streams, name="a.xdf"):
    parts = [xdf_stream(i, *given, **options) for i, (given, options) in enumerate(streams, 1)]
    (folder / name).write_bytes(b"XDF:" + b"".join(parts))
    return folder / name


def test_spurts_are_no_gaps_and_their_uncertainty_is_stated(tmp_path):
    lags = np.repeat(0.015 * (5.5 - np.arange(SAMPLES // 10) % 12), 10)
    path = write(tmp_path, amplifier(TIME + lags), markers())
    stored, said = converted(path, tmp_path), inspected(path)["said"]
    assert list(stored["gaps"]) == []
    assert np.abs([at for at, _ in stored["events"]] - AT).max() <= 2
    assert "uncertain by 1" in said
    assert "timestamps give" not in said


def test_short_losses_move_no_cue(tmp_path):
    kept = (np.arange(SAMPLES) % 7 != 3) | (TIME > 15) | np.isin(np.arange(SAMPLES), AT)
    path = write(tmp_path, amplifier(kept=kept), markers())
    assert [at for at, _ in converted(path, tmp_path)["events"]] == list(kept.cumsum()[AT] - 1)
    assert (inspected(path)["said"], inspected(path)["gaps"]) == ("", 0)


def test_a_step_back_is_followed_by_the_order_of_the_markers(tmp_path):
    times = TIME - 10 * (TIME >= 20.5)
    path = write(tmp_path, amplifier(times), markers(times=times[AT]))
    stored = converted(path, tmp_path)
    assert (stored["events"], list(stored["gaps"])) == (CUES, [2050])
    found = inspected(write(tmp_path, amplifier(times), markers(CODES[:2], [5, 15])))
    assert found["events"] == {"1": 1}
    assert "1 of the 2 markers of 'Cues' have a time that" in found["said"]


@pytest.mark.parametrize(
    ("stream", "names"),
    [
        (markers([[1], [1], [2], [2]] * 10, rate=100), ["1", "1", "2", "2"]),
        (markers([[1], [1], [2], [2]] * 10, rate=1), ["1", "1", "2", "2"]),
        (markers([[7, *code] for code in CODES]), ["7/1", "7/2"]),
        (markers([[*code, 0.1 * i] for i, code in enumerate(CODES)]), ["1", "2"]),
        (markers(kind="", name="PsychoPy"), ["1", "2"]),
        (markers(pulses(length=5)[:, None], TIME, rate=100), ["1", "2"]),
        (markers(pulses(length=5)[:, None], TIME), ["1", "2"]),
        (markers(np.c_[pulses((1, 0)), pulses((0, 1))], TIME, rate=100), ["0/1", "1/1"]),
    ],
)
def test_numeric_markers(tmp_path, stream, names):
    events = converted(write(tmp_path, amplifier(), stream), tmp_path)["events"]
    assert events == list(zip(AT, names * (40 // len(names)), strict=True))


def test_streams_that_share_a_code_keep_it_apart_in_every_file(project):
    presses = markers([[1]] * 40, TIME[AT + 30], name="Button")
    both = write(project.folder, amplifier(), markers(), presses)
    assert inspected(both)["events"] == {"2": 20, "Button/1": 40, "Cues/1": 20}
    assert inspected(both, "data.events.channel=cues")["events"] == TWENTY_EACH
    assert "'Button'" in refusal("inspect", both, "--set", "data.events.channel=Buton")
    alone = write(project.folder, amplifier(), markers(), markers(name="Copy"), name="b.xdf")
    assert inspected(alone)["events"] == TWENTY_EACH
    converted(alone, project.folder)
    for path in (both, alone, project.folder / "converted.h5"):
        project.train(project.config(MDM), path, "steps.epochs.events=[Cues/1, Cues/2]")
        assert count_tested(project) == 40
        assert "no file has" not in project.done.stderr


@pytest.mark.parametrize(
    ("name", "kind", "first"),
    [("Strap", "RR", 800), ("HeartRate", "", 60), ("Polar", "", 800), ("keepalive", "Markers", 0)],
)
def test_heartbeats_are_events_only_if_asked_for(tmp_path, name, kind, first):
    beats = markers([[first + i] for i in range(30)], 0.5 + np.arange(30), name, kind)
    path = write(tmp_path, amplifier(), markers(), beats)
    found = inspected(path)
    assert found["events"] == TWENTY_EACH
    assert f"no events are read from '{name}'" in found["said"]
    assert len(inspected(path, f"data.events.channel={name}")["events"]) == 30


def test_each_stream_has_its_own_delay(tmp_path):
    late = "<synchronization><offset_mean>{}</offset_mean></synchronization>".format
    cues = markers(times=TIME[AT] - 0.02, more=late(-0.02))
    path = write(tmp_path, amplifier(TIME + 0.05, more=late(0.05)), cues)
    assert converted(path, tmp_path)["events"] == CUES


def test_scaling_and_the_keys_that_correct_a_header(tmp_path):
    path = write(tmp_path, amplifier(rate=250, each=SCALED), markers())
    np.testing.assert_allclose(converted(path, tmp_path)["signal"], noise() * 1e-7)
    assert (
        "about 100 Hz; unless samples were lost, data.sfreq corrects it" in inspected(path)["said"]
    )
    keys = "data.sfreq=100", "data.volts_per_unit=1e-9"
    stored = converted(path, tmp_path, *keys)
    assert (stored["sfreq"], stored["events"]) == (100, CUES)
    np.testing.assert_allclose(stored["signal"], noise() * 1e-9)
    assert "warning" not in inspected(path, *keys)["said"]


def test_a_model_of_format_2_gets_the_counts_that_it_was_trained_on(project):
    plain = write(project.folder, amplifier(), markers())
    scaled = write(project.folder, amplifier(each=SCALED), markers(), name="b.xdf")
    project.train(project.config(MDM), plain)
    expected = project.predict(plain)
    assert not np.allclose(project.predict(scaled), expected)
    with h5py.File(project.model, "r+") as file:
        file["tensors/trained_in_format"][...] = 2
    np.testing.assert_array_equal(project.predict(scaled), expected)


def test_a_restarted_amplifier_is_one_recording(tmp_path):
    parts = amplifier(kept=slice(1050, None)), amplifier(kept=slice(1020))
    path = write(
        tmp_path, *parts, markers(CODES[:7], TIME[AT[:7]]), markers(CODES[7:], TIME[AT[7:]])
    )
    stored = converted(path, tmp_path)
    assert list(stored["gaps"]) == [1020]
    assert stored["events"] == [(at - 30 * (at > 1020), code) for at, code in CUES]
    np.testing.assert_allclose(stored["signal"], np.delete(noise(), range(1020, 1050), 1) * 1e-6)
    assert inspected(path, "data.stream=Amp#2")["samples"] == 1020


def test_two_amplifiers_of_one_name_stay_apart(tmp_path):
    path = write(tmp_path, amplifier(kept=slice(900), channels=DESCRIBED[:2]), amplifier())
    found = inspected(path)
    assert found["shape"] == [4, SAMPLES]
    assert "'Amp#2' of 'Amp#1, Amp#2'" in found["said"]
    assert inspected(path, "data.stream=Amp#1")["shape"] == [2, 900]


def test_zeros_after_a_crash_are_a_truncated_end(tmp_path):
    path = write(tmp_path, amplifier(), markers())
    path.write_bytes(path.read_bytes() + bytes(500))
    found = inspected(path)
    assert found["events"] == TWENTY_EACH
    assert "truncated" in found["said"]


@pytest.mark.skipif(SANITIZED, reason="the sanitizers need all the address space")
@pytest.mark.parametrize("name", ["long.xdfz", "long.csv"])
def test_a_lack_of_memory_names_the_file(tmp_path, name):
    """The XDF reader counts its markers first. The CSV reader just runs out."""
    start = write(tmp_path, amplifier(), markers(["a"], [0])).read_bytes()
    flood = xdf_chunk(3, 2, struct.pack("<BI", 4, 1 << 22) + b"\0\1\1a" * (1 << 22))
    content = {"long.xdfz": gzip.compress(start) + 4 * gzip.compress(flood)}.get(name)
    (tmp_path / name).write_bytes(content or b"a,b\n1,2\n" + b"," * (1 << 27) + b"\n")
    done = subprocess.run(
        [PROGRAM, "inspect", tmp_path / name],
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30)),
    )
    assert done.returncode == 2
    assert f"{name}: " in done.stderr
    assert "memory" in done.stderr
    assert "batch_size" not in done.stderr


def test_a_trigger_channel_is_not_scaled_nor_merged_with_markers_at_other_times(tmp_path):
    values = np.c_[noise().T, np.roll(pulses(length=5), 3)]
    signal = ("Amp", "EEG", 100, TIME, values, [*DESCRIBED, ("TRIGGER", "EEG", "microvolts")])
    assert inspected(write(tmp_path, (signal, {"each": SCALED})))["events"] == TWENTY_EACH
    found = inspected(write(tmp_path, (signal, {}), markers()))
    assert found["events"] == TWENTY_EACH | {"TRIGGER/1": 20, "TRIGGER/2": 20}


def test_a_header_that_the_samples_belie_gets_a_warning(tmp_path):
    volts = [(name, "EEG", "volts") for name in CHANNELS]
    assert "too large for EEG" in inspected(write(tmp_path, amplifier(channels=volts)))["said"]
    # Each chunk of ten has one stamp, and the others follow at the stated rate.
    times = np.repeat(TIME[::10], 10) + np.tile(np.arange(10) / 200, SAMPLES // 10)
    path = write(tmp_path, amplifier(times, rate=200))
    assert "its true rate is about 100 Hz" in inspected(path)["said"]
    assert inspected(path, "data.sfreq=100")["gaps"] == 0


def test_a_float32_marker_has_its_short_name_and_its_long_one(project):
    times = TIME[AT]
    header = "<name>C</name><type>Markers</type><channel_count>1</channel_count>"
    stream = xdf_chunk(
        2, 9, f"<info>{header}<channel_format>float32</channel_format></info>".encode()
    )
    rows = [struct.pack("<Bdf", 8, time, (8.57, 12)[i % 2]) for i, time in enumerate(times)]
    path = write(project.folder, amplifier())
    path.write_bytes(path.read_bytes() + stream + xdf_chunk(3, 9, b"\1\50" + b"".join(rows)))
    assert inspected(path)["events"] == {"8.57": 20, "12": 20}
    project.train(project.config(MDM), path, "steps.epochs.events=[8.569999694824219, 12]")
    assert count_tested(project) == 40
