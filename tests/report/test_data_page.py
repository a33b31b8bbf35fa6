"""`spdnn inspect --html`, as a browser shows it."""

import re

import numpy as np
import pytest
from browser import cells, page_opener
from conftest import full_training, refusal, spdnn
from simulated_eeg import RATE, alternating, recording

SECTIONS = ["Files", "Channels", "Spectra", "Events", "Average responses", "Band power"]


@pytest.fixture
def show(tmp_path):
    with page_opener() as open_page:

        def show(data):
            spdnn("inspect", data, "--html", tmp_path / "data.html")
            return open_page(tmp_path / "data.html")

        yield show


def heat(page, caption):
    """The cells of a heat map, by row and column."""
    titles = page.locator("figure", has_text=caption).locator("rect title").all_text_contents()
    found = (re.fullmatch(r"(.*), (.*): (\S+)( dB)?", title) for title in titles)
    return {(one[1], one[2]): float(one[3].replace("flat", "nan")) for one in found}


def test_it_draws_what_was_put_into_the_data(project, show):
    for run in range(3):
        arrays = recording(alternating(60), effect=2, seed=run)
        for onset in arrays["onsets"][::2]:
            arrays["signal"][4, onset + 26 : onset + 52] += 2e-5 * np.hanning(26)
        arrays["signal"][3] *= 20 if run == 2 else 1
        arrays["signal"][5] *= run != 1
        project.data(arrays | {"y": np.where(arrays["y"] == "a", "<b>", "b")}, f"data/S{run}.npz")
    (project.folder / "data/S9.npz").write_text("damaged")
    page = show(project.folder / "data")
    assert page.locator("h2").all_inner_texts() == SECTIONS
    assert page.locator("b, script").count() == 0
    assert list(cells(page, "files").Seconds) == ["248.0"] * 3
    assert list(cells(page, "failures").iloc[:, 0]) == ["S9.npz"]
    faults = cells(page, "faults")
    assert list(zip(faults.Channel, faults.Fault.str[:4], faults.Where, strict=True)) == [
        ("F", "flat", "S1.npz"),
        ("D", "loud", "S2.npz"),
    ]
    levels = heat(page, "Level of each channel")
    assert levels["S2.npz", "D"] == pytest.approx(20 * np.log10(20), abs=0.5)
    assert levels["S0.npz", "D"] == pytest.approx(0, abs=0.5)
    assert np.isnan(levels["S1.npz", "F"])
    power = heat(page, "Beta power")
    assert power["b", "A"] - power["<b>", "A"] == pytest.approx(20 * np.log10(2), abs=0.5)
    assert power["b", "B"] == pytest.approx(0, abs=0.3)
    assert "The events are <b> (90), b (90)." in page.inner_text("body")
    assert "at the channel E, where they differ most" in page.inner_text("body")
    assert f"6 channels at {RATE} Hz" in page.inner_text("body")


@full_training
@pytest.mark.parametrize(
    ("name", "sections"),
    [
        ("eegbci/S002", SECTIONS),
        ("muse-p300", SECTIONS),
        ("formats/fif/ssvep-epo.fif", SECTIONS),
        ("bci4-2a", ["Files", "Channels", "Events", "Band power"]),
    ],
)
def test_real_data_has_every_section_that_suits_it(real_data, show, name, sections):
    page = show(real_data / name)
    assert page.locator("h2").all_inner_texts() == sections
    assert all(svg.bounding_box()["height"] > 20 for svg in page.locator("svg:visible").all())


def test_a_name_that_could_overwrite_data_is_refused(project):
    data = project.data()
    assert "must end in .html" in refusal("inspect", data, "--html", data)
