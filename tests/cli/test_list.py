"""`spdnn list` is short without arguments, and loses nothing by sharing options."""

import re

from conftest import listed_options, refusal, spdnn


def test_the_overview_is_short_and_names_every_part():
    overview = spdnn("list").stdout
    assert len(overview.splitlines()) <= 60
    assert max(map(len, overview.splitlines())) <= 80
    names = re.findall(r"^  (\w+): ", spdnn("list", "--all").stdout, flags=re.MULTILINE)
    assert "bimap" in names
    assert set(names) <= set(re.findall(r"\w+", overview))
    assert "either a name or --all" in refusal("list", "bimap", "--all")


def test_a_shared_option_stands_once_in_its_section():
    for section, option in [("losses", "first_epoch"), ("optimizers", "retraction")]:
        assert len(re.findall(rf"^ +{option} += ", spdnn("list", section).stdout, re.M)) == 1
        assert all(option in options for options in listed_options(section).values())


def test_one_part_shows_all_its_options_with_the_defaults_of_its_section():
    # Each of these has a default or a list of choices that differs from the shared one.
    for section, name in [("losses", "margin"), ("steps", "csp"), ("classifiers", "fgmdm")]:
        rows = re.findall(r"^    (\w+) += (.*?)  +(.*)$", spdnn("list", name).stdout, re.M)
        shown = {option: (default, meaning) for option, default, meaning in rows}
        assert "metric" in shown
        assert shown == listed_options(section)[name]
