"""Decodes a Lab Streaming Layer stream, and prints a row of CSV for each window. Needs pylsl.

spdnn export MODEL.h5 --out model.spdnn
python examples/lsl_decoder.py model.spdnn --every 0.25
"""

import argparse
import contextlib
import csv
import math
import sys

import pylsl  # type: ignore[import-untyped]
import spdnn

VOLTS = {"microvolts": 1e-6, "uV": 1e-6, "µV": 1e-6, "μV": 1e-6, "-6": 1e-6}  # Or a power of ten.
VOLTS |= {"millivolts": 1e-3, "mV": 1e-3, "-3": 1e-3, "volts": 1.0, "V": 1.0, "0": 1.0}


def decode(decoder: spdnn.Decoder, name: str | None, unit: str | None) -> None:
    key, value = ("name", name) if name else ("type", "EEG")
    streams = pylsl.resolve_byprop(key, value, timeout=30)
    if not streams:
        sys.exit(f"error: no stream has the {key} {value}")
    # A silent reconnection would hide a gap in the signal from the filters.
    inlet = pylsl.StreamInlet(streams[0], recover=False, as_numpy=True)
    info = inlet.info()
    if not math.isclose(info.nominal_srate(), decoder.sfreq, rel_tol=1e-3):
        sys.exit(f"error: the stream has {info.nominal_srate():g} Hz, not {decoder.sfreq:g} Hz")

    positions = decoder.positions_in([label or "" for label in info.get_channel_labels() or []])
    stated = info.get_channel_units() or [None] * info.channel_count()
    units = [unit or stated[position] for position in positions]
    if unknown := set(units) - set(VOLTS):
        sys.exit(f"error: the stream's unit is {unknown.pop() or 'not stated'}; give --unit")
    volts = [VOLTS[own] for own in units]

    rows = csv.writer(sys.stdout, lineterminator="\n")
    rows.writerow(["predicted", *(f"score_{own}" for own in decoder.classes), "onset"])
    while True:
        samples, _ = inlet.pull_chunk(timeout=1, min_samples=1)
        decisions = decoder.push(samples[:, positions] * volts)
        for best, scores, onset in zip(
            decisions.predicted, decisions.scores, decisions.onsets, strict=True
        ):
            rows.writerow([best, *scores[: len(decoder.classes)], onset])
        sys.stdout.flush()


def main() -> None:
    parser = argparse.ArgumentParser(description="Decodes a Lab Streaming Layer stream.")
    parser.add_argument("model", help="a .spdnn file")
    parser.add_argument("--every", type=float, default=0.25, help="seconds between decisions")
    parser.add_argument("--name", help="of the stream; by default, the first of type EEG is taken")
    parser.add_argument("--unit", choices=["uV", "mV", "V"], help="in place of the stream's own")
    arguments = parser.parse_args()
    try:
        with contextlib.suppress(KeyboardInterrupt):
            decode(spdnn.Decoder(arguments.model, arguments.every), arguments.name, arguments.unit)
    except (spdnn.InputError, pylsl.util.LostError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
