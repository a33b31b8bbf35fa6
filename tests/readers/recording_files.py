"""Writers of small recordings, from the formats' specifications."""

import struct

import numpy as np

CHANNELS = ["C3", "Cz", "C4", "Pz"]
RATE, SAMPLES = 100, 4200
TIME = np.arange(SAMPLES) / RATE
# What `pulses` makes, as (sample, name).
CUES = [(RATE * (i + 1), str(1 + i % 2)) for i in range(40)]


def noise(channels=4, samples=SAMPLES, seed=0):
    """In microvolts. It says nothing of any label."""
    return np.round(20 * np.random.default_rng(seed).normal(size=(channels, samples)), 1)


def pulses(codes=(1, 2), length=1, idle=0, samples=SAMPLES, step=RATE):
    line = np.full(samples, idle)
    for i, at in enumerate(range(step, samples - step, step)):
        line[at : at + length] = codes[i % len(codes)]
    return line


def write_table(path, columns, above=(), separator=",", header=True):
    """`columns` is a dictionary, or pairs where a name repeats."""
    names, values = zip(*(columns.items() if isinstance(columns, dict) else columns), strict=True)
    rows = [separator.join(map(str, row)) for row in zip(*values, strict=True)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([*above, *[separator.join(names)] * header, *rows]) + "\n")
    return path


def eeg_columns(names=CHANNELS, samples=SAMPLES):
    return dict(zip(names, noise(len(names), samples), strict=True))


def write_edf(path, others=(), names=CHANNELS, seed=0):
    """EDF or BDF with noise and `others`, each (name, unit, physical range, stored values)."""
    width = 3 if path.suffix == ".bdf" else 2
    top = 1 << 8 * width - 1
    eeg = np.rint(10 * noise(len(names), seed=seed))
    signals = [(n, "uV", (-top / 10, (top - 1) / 10), x) for n, x in zip(names, eeg, strict=True)]
    labels, units, ranges, values = zip(*signals, *others, strict=True)
    count, records = len(labels), SAMPLES // RATE
    limits = [(0, 0) if given == (0, 0) else (-top, top - 1) for given in ranges]
    physical = [given or limit for given, limit in zip(ranges, limits, strict=True)]
    header = [
        (["\xffBIOSEMI" if width == 3 else "0"], 8),
        (["X X X X", "Startdate X X X X"], 80),
        (["01.01.20", "00.00.00", 256 * (count + 1)], 8),
        ([""], 44),
        ([records, 1], 8),
        ([count], 4),
        (labels, 16),
        ([""] * count, 80),
        (units, 8),
        *[([pair[end] for pair in pairs], 8) for pairs in (physical, limits) for end in (0, 1)],
        ([""] * count, 80),
        ([RATE] * count, 8),
        ([""] * count, 32),
    ]
    body = np.array(values, "<i4").reshape(count, records, RATE).swapaxes(0, 1).copy()
    body = body.view("u1").reshape(-1, 4)[:, :width].tobytes()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(text_fields(*field) for field in header) + body)
    return path


def write_brainvision(path, signal, names, markers=".vmrk"):
    """`signal` is in µV. The markers are `CUES`, as S1 and S2."""
    lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]"]
    lines += ["Codepage=UTF-8", f"DataFile={path.stem}.eeg", f"MarkerFile={path.stem}{markers}"]
    lines += [f"NumberOfChannels={len(names)}", "SamplingInterval=10000", "[Binary Infos]"]
    lines += ["BinaryFormat=IEEE_FLOAT_32", "[Channel Infos]"]
    lines += [f"Ch{i + 1}={name},,1,µV" for i, name in enumerate(names)]
    path.write_text("\n".join(lines) + "\n")
    path.with_suffix(".eeg").write_bytes(signal.T.astype("<f4").tobytes())
    lines = [f"Mk{i + 1}=Stimulus,S  {code},{at + 1},1,0" for i, (at, code) in enumerate(CUES)]
    path.with_suffix(markers).write_text("\n".join(["[Marker Infos]", *lines]) + "\n")
    return path


def xdf_chunk(tag, stream, content):
    return struct.pack("<BIHI", 4, len(content) + 6, tag, stream) + content


def xdf_stream(number, name, kind, rate, times, values, channels=(), offsets=(), more="", each=""):
    """`values` are texts, or samples × channels. `channels` are (label, type, unit).

    `more` is XML for the stream's description, and `each` for that of each channel.
    """
    is_text = isinstance(values[0], str)
    described = "".join(
        f"<channel><label>{label}</label><type>{of}</type><unit>{unit}</unit>{each}</channel>"
        for label, of, unit in channels
    )
    header = (
        f"<?xml version='1.0'?><info><name>{name}</name><type>{kind}</type>"
        f"<channel_count>{1 if is_text else len(values[0])}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate>"
        f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
        f"<desc><channels>{described}</channels>{more}</desc></info>"
    )
    samples = [struct.pack("<BI", 4, len(times))]
    for time, value in zip(times, values, strict=True):
        stored = value.encode() if is_text else np.asarray(value, "<f8").tobytes()
        samples += [struct.pack("<Bd", 8, time), bytes([1, len(stored)] if is_text else []), stored]
    clock = b"".join(xdf_chunk(4, number, struct.pack("<dd", *pair)) for pair in offsets)
    return xdf_chunk(2, number, header.encode()) + xdf_chunk(3, number, b"".join(samples)) + clock


def bci2000_bytes(stored, states, parameters, version="1.1"):
    """`stored` is channels × samples in its type, and `states` maps a name to (bits, values)."""
    lines, word, bit = ["[ State Vector Definition ] "], np.zeros(stored.shape[1], "<u8"), 0
    for name, (bits, values) in states.items():
        lines.append(f"{name} {bits} 0 {bit // 8} {bit % 8}")
        word |= np.asarray(values, "<u8") << np.uint64(bit)
        bit += bits
    size = bit // 8 + 1
    lines += ["[ Parameter Definition ] "]
    lines += [f"Source:Signal%20Properties any {line} % % % // a=b" for line in parameters]
    first = f"HeaderLen= ?????? SourceCh= {len(stored)} StatevectorLen= {size}"
    if version == "1.1":
        first = f"BCI2000V= 1.1 {first} DataFormat= {stored.dtype.name}"
    header = "\r\n".join([first, *lines, "", ""])
    body = np.hstack([stored.T.copy().view("u1"), word.view("u1").reshape(-1, 8)[:, :size]])
    return header.replace("??????", f"{len(header):6}").encode() + body.tobytes()


def text_fields(values, width):
    return b"".join(str(value).encode("latin-1").ljust(width)[:width] for value in values)


def edf_bytes(signals, names, seconds=1, unit="uV", events=(), starts=None, declared=None):
    """`signals` holds one records × samples array of integers per channel; a step is 0.1 `unit`."""
    records = len(signals[0])
    lists = [f"+{start}\x14\x14\0" for start in starts or [seconds * i for i in range(records)]]
    for i, (onset, name) in enumerate(events):
        lists[i % records] += f"+{onset}\x14{name}\x14\0"
    count = len(names) + 1
    header = [
        (["0"], 8),
        (["X X X X", "Startdate X X X X"], 80),
        (["01.01.20", "00.00.00", 256 * (count + 1)], 8),
        (["EDF+D" if starts else "EDF+C"], 44),
        ([records if declared is None else declared, seconds], 8),
        ([count], 4),
        ([*names, "EDF Annotations"], 16),
        ([""] * count, 80),
        ([unit] * (count - 1) + [""], 8),
        *[([limit] * count, 8) for limit in (-3276.8, 3276.7, -32768, 32767)],
        ([""] * count, 80),
        ([signal.shape[1] for signal in signals] + [60], 8),
        ([""] * count, 32),
    ]
    body = [
        b"".join(signal[i].astype("<i2").tobytes() for signal in signals)
        + lists[i].encode().ljust(120, b"\0")
        for i in range(records)
    ]
    return b"".join([text_fields(*field) for field in header] + body)


def gdf_bytes(signal, names, sfreq, events, version=2):
    """`signal` is channels × samples in µV, in whole seconds. `events` are (sample, code)."""
    n, records = len(names), signal.shape[1] // sfreq
    header = (b"GDF 2.20" if version == 2 else b"GDF 1.25") + b"X X".ljust(66) + bytes(94)
    header += bytes(8) if version == 2 else b"2020010100000000"
    header += struct.pack("<8xH6x", n + 1) if version == 2 else struct.pack("<q", 256 * (n + 1))
    header += bytes(44) + struct.pack("<qIII", records, 1, 1, n)
    header += text_fields(names, 16) + bytes(80 * n)
    if version == 2:
        header += text_fields(["uV"] * n, 6) + struct.pack("<H", 4275) * n
    else:
        header += text_fields(["uV"] * n, 8)
    header += np.repeat([-100.0, 100.0], n).tobytes()
    header += np.repeat([-100, 100], n).astype("<f8" if version == 2 else "<i8").tobytes()
    header += bytes(80 * n) + np.repeat([sfreq, 16], n).astype("<u4").tobytes() + bytes(32 * n)
    body = signal.reshape(n, records, sfreq).swapaxes(0, 1).astype("<f4").tobytes()
    samples, codes = np.array(events).T
    if version == 2:
        table = struct.pack("<If", 1 + (len(events) << 8), sfreq)
    else:
        table = struct.pack("<II", 1 + (sfreq << 8), len(events))
    return (
        header
        + body
        + table
        + (samples + 1).astype("<u4").tobytes()
        + codes.astype("<u2").tobytes()
    )
