"""Writers of small recordings, from the formats' specifications."""

import struct

import numpy as np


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
