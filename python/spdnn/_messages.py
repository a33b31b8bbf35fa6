"""The library's errors and remarks, as Python exceptions and warnings in Python's words."""

import difflib
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import FrameType

from spdnn._native import InputError, core


class ResultWarning(UserWarning):
    """Something in the data or the options affects the result."""


# Each maps a pattern in the library's words to its replacement.
FLAGS = {
    r"--(overwrite|resume)\b": r"\1=True",
    r"--(out|data|set)\b": r"`\1`",
    r"\boptions: ": "",
    r"a part from Python needs Python, and one from a plugin --plugin": (
        "a part of your own needs spdnn.register_layer, register_loss or load_plugin first"
    ),
}
ARRAYS = FLAGS | {
    r"set data\.sfreq( or data\.variables\.sfreq)?": "pass `sfreq`",
    r"(set|confirm with) data\.kind: signals": 'pass kind="signals"',
    r"\bdata\.(sfreq|channels|kind)\b": r"`\1`",
    r" or name the axes in data\.axes": "",
    r"To predict it, set `task: regression`": "To predict it, use a regressor such as TangentRidge",
    r"with data\.ratings": "with numpy.digitize",
    r"; if they have another name, set data\.variables\.y": "",
    r"add the variable `channels`": "pass `channels`",
    r"weights on the trials": "sample_weight",
    r"^fold 'pooled': ": "",
}
ONE_PART = ARRAYS | {
    r"^((model\.classifier|layers\.0)\.?)?( ?\(\w+\))?(: )?": "",
    r"the step `em_covariance` in place of `covariance`, or add `knn_impute`": (
        "EmCovariance (the step `em_covariance`) in place of Covariance, or add KnnImpute"
    ),
    r"\bunknown key\b": "unknown option",
}


def _reworded(message: str, words: Mapping[str, str], subject: str) -> str:
    for pattern, replacement in words.items():
        message = re.sub(pattern, replacement, message)
    return f"{subject}: {message}" if subject else message


def warn(message: str) -> None:
    """Blames the first caller outside spdnn, PyTorch and scikit-learn."""
    level = 1
    frame: FrameType | None = sys._getframe()
    inner = ("spdnn", "torch", "sklearn", "joblib", "contextlib")
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in inner:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ResultWarning, stacklevel=level)


@contextmanager
def explained(words: Mapping[str, str] = FLAGS, subject: str = "") -> Iterator[None]:
    """Surrounds calls to the library. `subject` starts each message, such as a class's name."""
    try:
        yield
    except InputError as error:
        core.take_remarks()
        raise InputError(_reworded(str(error), words, subject)) from None
    except BaseException:
        core.take_remarks()
        raise
    for remark in core.take_remarks():
        warn(_reworded(remark, words, subject))


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is probably a misspelling of."""
    return next(iter(difflib.get_close_matches(name, list(known), n=1, cutoff=0.8)), None)
