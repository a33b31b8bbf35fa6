"""Draws the float64 ratios in scripts/benchmark's JSON: chart.py IN.json OUT.svg"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt


def main(source: str, target: str) -> None:
    rows = [
        row for row in json.loads(Path(source).read_text())["rows"] if row["dtype"] == "float64"
    ]
    plt.rcParams.update({"svg.fonttype": "none", "font.size": 9, "svg.hashsalt": "spdnn"})
    figure, axes = plt.subplots(figsize=(8, 0.24 * len(rows) + 0.6), layout="constrained")
    bars = axes.barh([row["work"] for row in rows], [row["ratio"] for row in rows], color="#0072b2")
    labels = [f"{row['ratio']:.1f}× {row['peer'].split(',')[0]}" for row in rows]
    axes.bar_label(bars, labels, padding=3)
    axes.set_xlabel("times as fast as the peer (float64, 2 cores)")
    axes.margins(x=0.35, y=0.01)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(target, metadata={"Date": None})


if __name__ == "__main__":
    main(*sys.argv[1:])
