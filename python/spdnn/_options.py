"""Signatures and docstrings from the C++ registries, where each option is declared once."""

import functools
import inspect
import json
import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from spdnn._native import core

Parameter = inspect.Parameter
TYPES: dict[str, Any] = {
    "bool": bool,
    "int": int,
    "float": float,
    "str": str,
    "list[int]": Sequence[int],
    "list[float]": float | Sequence[float],
    "list[str]": Sequence[str],
}


@dataclass(frozen=True)
class Option:
    name: str
    default: Any  # None where the library chooses.
    meaning: str
    annotation: Any


def _option(name: str, written: str, meaning: str, type_name: str) -> Option:
    annotation = TYPES.get(type_name, Any)
    if written in ("auto", "none", "required") and type_name != "str":
        return Option(name, None, meaning, Any if annotation is Any else annotation | None)
    try:
        default = json.loads(written)
    except ValueError:
        default = written.strip("[]").split(", ") if written.startswith("[") else written
    return Option(
        name, tuple(default) if isinstance(default, list) else default, meaning, annotation
    )


@functools.cache
def options_of(section: str, type_name: str) -> dict[str, Option]:
    return {fields[0]: _option(*fields) for fields in core.options(section, type_name)}


def option_values(section: str, entry: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a config's entry, with the defaults of those that it leaves out."""
    options = options_of(section, entry["type"])
    return {name: entry.get(name, option.default) for name, option in options.items()}


def _spell_out(cls: Any, options: Mapping[str, Option], extra: Sequence[Parameter]) -> None:
    """Gives the class an `__init__` whose signature names what `**options` stands for."""
    inherited = cls.__init__
    listed = inspect.signature(inherited).parameters
    if all(parameter.kind != Parameter.VAR_KEYWORD for parameter in listed.values()):
        return
    parameters = {name: p for name, p in listed.items() if p.kind != Parameter.VAR_KEYWORD}
    for name, option in options.items():
        own = parameters.get(
            name,
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=option.annotation),
        )
        parameters[name] = own.replace(default=option.default) if own.default is None else own
    parameters |= {parameter.name: parameter for parameter in extra}

    @functools.wraps(inherited)
    def __init__(self: Any, *args: Any, **kwargs: Any) -> None:
        inherited(self, *args, **kwargs)

    vars(__init__)["__signature__"] = inspect.Signature(
        list(parameters.values()), return_annotation=None
    )
    cls.__init__ = __init__


def document(
    cls: Any,
    section: str,
    meanings: Mapping[str, str],
    extra: Sequence[Parameter] = (),
    without: Collection[str] = (),
) -> None:
    """Completes the signature and the docstring of a class that stands for `cls._type`.

    `meanings` explains the arguments that only Python has. `extra` are those among them that a base
    class takes through `**options`. `without` are the options that Python sets in another way.
    """
    options = {n: o for n, o in options_of(section, cls._type).items() if n not in without}
    _spell_out(cls, options, extra)
    lines = []
    for name, parameter in list(inspect.signature(cls.__init__).parameters.items())[1:]:
        meaning = meanings[name] if name not in options else options[name].meaning
        if parameter.default is Parameter.empty:
            meaning = meaning.partition("; by default")[0]
        elif parameter.default is not None:
            meaning += f". The default is {parameter.default!r}"
        lines += textwrap.wrap(
            f"{name}: {meaning}.", 92, initial_indent="    ", subsequent_indent=" " * 8
        )
    if lines:
        cls.__doc__ = "\n".join([inspect.cleandoc(cls.__doc__), "", "Args:", *lines])
