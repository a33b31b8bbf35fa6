"""`help` and editors show every option, with its default and its meaning."""

import ast
import inspect
import pydoc
import sys
from pathlib import Path

import pytest
import spdnn
from conftest import listed_options

CLASSES = [
    (section, cls)
    for section, module in [
        ("layers", spdnn.nn.layers),
        ("losses", spdnn.nn.losses),
        ("optimizers", spdnn.optim),
        ("", spdnn.estimators),
    ]
    for cls in vars(module).values()
    if isinstance(cls, type) and "_type" in vars(cls) and cls.__module__.startswith(module.__name__)
]
ONLY_IN_CONFIGS = {"weight", "first_epoch", "last_epoch", "per_domain", "curve"}
# Python sets these through a dictionary of metrics, and through the choice of class.
ONLY_IN_CONFIGS |= {"mean_metric", "map_metric", "prototypes"}


@pytest.fixture(scope="module")
def reference():
    """The config reference's options, by section and type."""
    sections = ("steps", "layers", "classifiers", "losses", "optimizers")
    return {section: listed_options(section) for section in sections}


@pytest.mark.parametrize(
    ("section", "cls"), CLASSES, ids=lambda item: getattr(item, "__name__", "")
)
def test_help_and_the_stub_show_the_reference(section, cls, reference):
    section = section or ("classifiers" if hasattr(cls, "score") else "steps")
    parameters = inspect.signature(cls).parameters
    assert "options" not in parameters
    stub = ast.parse(Path(sys.modules[cls.__module__].__file__ + "i").read_text())
    (node,) = [node for node in stub.body if getattr(node, "name", "") == cls.__name__]
    for name, (default, meaning) in reference[section][cls._type].items():
        if name in ONLY_IN_CONFIGS:
            continue
        for text in (pydoc.render_doc(cls).replace("|", ""), ast.unparse(node)):
            assert f"{name}: {meaning.partition(';')[0]}" in " ".join(text.split())
        value = parameters[name].default
        if isinstance(value, float | int | str) and (value, default) != ("", "none"):
            assert value == (
                type(value)(default) if not isinstance(value, bool) else default == "true"
            )


def test_the_shown_defaults_can_be_passed():
    for cls in (spdnn.nn.ReEig, spdnn.nn.Shrinkage, spdnn.nn.TripletLoss, spdnn.nn.Patches):
        defaults = {name: p.default for name, p in inspect.signature(cls).parameters.items()}
        given, plain = cls(**defaults), cls()
        assert all(
            getattr(given, name) == getattr(plain, name)
            for name in defaults
            if hasattr(plain, name)
        )
        assert len(defaults) > 1
