"""The tests in public/ use no private name of the package, so they pass unchanged whatever is done to its inside."""

import ast
import functools
import re
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
SUPPORT = {path.stem: path for path in (TESTS / "support").glob("*.py")}
PRIVATE = re.compile(r"\bflatdepth(\.\w+)*\._[a-zA-Z]|^internal\.")
# These belong to Python, to other packages or to Jupyter's protocol.
FOREIGN = {"_client", "_current_frames", "_exit", "_max_workers", "_processes", "_repr_html_"}
# Calls whose second argument names an attribute. The last is `mock.patch.object`.
BY_NAME = {"setattr", "delattr", "getattr", "object"}


def imported(node):
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    return [f"{node.module}.{alias.name}" for alias in node.names] if isinstance(node, ast.ImportFrom) else []


def attributes(node):
    """Those that a node reads or patches on anything but `self`."""
    if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
        return [node.attr]
    if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in BY_NAME:
        return [str(argument.value) for argument in node.args[1:2] if isinstance(argument, ast.Constant)]
    return []


@functools.cache
def private_names(source, seen=()):
    """Those in a test's imports, attributes and strings, and in the support modules that it imports."""
    found = []
    for node in ast.walk(ast.parse(source)):
        strings = [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []
        found += [text for text in imported(node) + strings if PRIVATE.search(text)]
        found += [name for name in attributes(node) if re.match("_[a-zA-Z]", name) and name not in FOREIGN]
        for module in {name.partition(".")[0] for name in imported(node)} & (SUPPORT.keys() - seen):
            found += private_names(SUPPORT[module].read_text(encoding="utf-8"), (*seen, module))
    return found


def test_the_public_tests_use_no_private_name():
    found = {path.name: private_names(path.read_text(encoding="utf-8")) for path in TESTS.glob("public/**/*.py")}
    assert found
    assert {name: names for name, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from flatdepth import _hidden",
        "import flatdepth.plot._hidden",
        "from flatdepth._hidden import name",
        "from routes import forced",
        "from internal.test_soak import name",
        "result._hidden",
        "monkeypatch.setattr(module, '_HIDDEN', 0)",
        "monkeypatch.setattr('flatdepth._hidden.NAME', 0)",
    ],
)
def test_such_a_use_is_caught(source):
    assert private_names(source)


def test_no_two_test_files_have_one_name():
    names = [path.name for path in TESTS.rglob("test_*.py")]
    assert len(names) == len(set(names))
