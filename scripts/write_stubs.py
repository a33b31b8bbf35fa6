"""Writes the .pyi files from which editors show each option, its default and its meaning.

    PYTHONPATH=build/release/python .venv/bin/python scripts/write_stubs.py [--check]

A stub is its module without the bodies, with the signatures and docstrings that the registries give
its classes when it is imported.
"""

import ast
import importlib
import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ESTIMATORS = ("_classifiers", "_covariances", "_matrices", "_reduction")
MODULES = (
    *(f"spdnn.estimators.{name}" for name in ESTIMATORS),
    "spdnn.nn.layers",
    "spdnn.nn.losses",
    "spdnn.optim",
)
HEADER = (
    "# Written by scripts/write_stubs.py.\n"
    "from collections.abc import Mapping, Sequence\nimport torch\n"
)


def without_body(function: ast.FunctionDef) -> ast.FunctionDef:
    function.body = function.body[:1] if ast.get_docstring(function) else ast.parse("...").body
    return function


def constructor(cls: type) -> ast.stmt:
    signature = str(inspect.signature(inspect.getattr_static(cls, "__init__")))
    plain = re.sub(r"collections\.abc\.|typing\.|spdnn\.nn\.layers\.", "", signature)
    return ast.parse(f"def __init__{plain}: ...").body[0]


def class_stub(node: ast.ClassDef, cls: type) -> ast.ClassDef:
    methods = [item for item in node.body if isinstance(item, ast.FunctionDef)]
    body: list[ast.stmt] = [
        item
        for item in node.body
        if isinstance(item, ast.AnnAssign) and not ast.unparse(item).startswith("_")
    ]
    if "_type" in vars(cls):
        body.append(constructor(cls))
        methods = [method for method in methods if method.name != "__init__"]
    body += [without_body(m) for m in methods if m.name == "__init__" or not m.name.startswith("_")]
    if documentation := vars(cls).get("__doc__"):
        lines = inspect.cleandoc(documentation)
        text = textwrap.indent(lines, "    ").lstrip() + ("\n    " if "\n" in lines else "")
        body.insert(0, ast.Expr(ast.Constant(text)))
    node.body = body or ast.parse("...").body
    return node


def stub_of(name: str, path: Path) -> str:
    module, tree = importlib.import_module(name), ast.parse(path.with_suffix(".py").read_text())
    kept: list[ast.stmt] = []
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            kept.append(class_stub(node, getattr(module, node.name)))
        elif isinstance(node, ast.Import | ast.ImportFrom) or re.match(
            r"ANY_\w+ =", ast.unparse(node)
        ):
            kept.append(node)
    text = HEADER + ast.unparse(ast.Module(kept, []))
    ruff = [sys.executable, "-m", "ruff"]
    for command in (["check", "--fix-only", "--quiet"], ["format"]):
        words = [*ruff, *command, "--stdin-filename", str(path), "-"]
        text = subprocess.run(
            words, input=text, text=True, stdout=subprocess.PIPE, check=True
        ).stdout
    return text


def main() -> int:
    stale = []
    for name in MODULES:
        path = ROOT / "python" / f"{name.replace('.', '/')}.pyi"
        text = stub_of(name, path)
        if "--check" not in sys.argv:
            path.write_text(text)
        elif not path.exists() or path.read_text() != text:
            stale.append(path.name)
    if stale:
        print(f"out of date: {', '.join(stale)}; run this without --check")
    return 1 if stale else 0


if __name__ == "__main__":
    sys.exit(main())
