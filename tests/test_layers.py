"""The imports and cimports of the source keep to the order of the layers in docs/architecture.md."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src/flatdepth"
LAYERS = [
    ["_errors"],
    ["_runtime"],
    ["_exact"],
    ["_geometry"],
    ["_segtree", "_decomp"],
    ["_coverage"],
    ["_bern_eppstein"],
    ["_search"],
    ["_table"],
    ["_structured"],
    ["_engine"],
    ["_data"],
    ["_flat"],
    ["_query"],
    ["_depth", "_depth_test"],
    ["_fit"],
    ["_report", "_two_sample"],
    ["_legacy"],
    ["__init__"],
    ["plot", "sklearn", "compat"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
# What `_solve.run` is the door to.
BEHIND_THE_DOOR = ("_solve.schedule", "_solve.executor", "_solve.packing")
IMPORT = re.compile(r"^\s*(?:from ([\w.]+) c?import (\([^)]*\)|.*)|c?import ([\w.]+))", re.MULTILINE)

SOURCES = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd")]
pytestmark = pytest.mark.skipif(not SOURCES, reason="needs the source tree")


def module_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts)


MODULES = set(map(module_of, SOURCES))


def imports(text):
    """The package's modules that some code imports. A package stands for its `__init__`."""
    for source, names, plain in IMPORT.findall(text):
        assert not source.startswith("."), "a relative import would escape this test"
        for full in [plain] if plain else [f"{source}.{name}" for name in re.findall(r"\w+", names)]:
            first, *parts = full.split(".")
            if first == "flatdepth":
                candidates = (parts, parts[:-1], [*parts, "__init__"], [*parts[:-1], "__init__"])
                yield next(name for name in map(".".join, candidates) if name in MODULES)


def is_allowed(module, imported):
    own, other = HEIGHT[module.split(".")[0]], HEIGHT[imported.split(".")[0]]
    if own > HEIGHT["_engine"] and other == HEIGHT["_engine"]:
        return own == HEIGHT["_query"]
    if own > HEIGHT["_engine"] and HEIGHT["_geometry"] < other < HEIGHT["_engine"]:
        return False
    return other <= own and not (own > HEIGHT["_query"] and imported in BEHIND_THE_DOOR)


def edges(suffixes=(".py", ".pyx", ".pxd")):
    paths = [path for path in SOURCES if path.suffix in suffixes]
    return {(module_of(path), name) for path in paths for name in imports(path.read_text(encoding="utf-8"))}


def test_no_import_points_up_or_goes_round_the_door():
    found = edges()
    assert ("_solve.batch", "_engine.job") in found and ("_decomp", "_geometry.cone") in found
    assert [edge for edge in found if not is_allowed(*edge)] == []


@pytest.mark.parametrize(
    ("module", "code"),
    [
        ("_geometry.cone", "from flatdepth._coverage.problem cimport (\n    Problem,\n)"),
        ("_fit.budget", "    from flatdepth._engine import job"),
        ("_fit.budget", "from flatdepth._search.strategy cimport search"),
        ("plot._fits", "import flatdepth._solve.schedule"),
        ("_depth", "from flatdepth import deepest_fit"),
    ],
)
def test_such_an_import_is_caught(module, code):
    assert [is_allowed(module, name) for name in imports(code)] == [False]


def test_there_is_no_cycle():
    order = TopologicalSorter()
    for module, imported in edges():
        order.add(module, imported)
    assert len(list(order.static_order())) > len(LAYERS)


def test_a_private_package_opens_with_an_overview_of_its_modules_and_imports_nothing():
    for path in PACKAGE.glob("_*/**/__init__.py"):
        text = path.read_text(encoding="utf-8")
        assert re.fullmatch(r'""".*"""\n', text, re.DOTALL), path
        names = {source.stem for source in SOURCES if source.parent == path.parent} - {"__init__"}
        assert names <= set(re.findall(r"\w+", text)), path


def test_the_root_is_short():
    assert len([path for path in PACKAGE.iterdir() if path.suffix != ".so" and path.name != "__pycache__"]) <= 30
