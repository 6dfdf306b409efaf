"""The paths under which earlier releases pickled their objects, so that those pickles still load.

Version 1 of the format names the modules of release 0.1.0, most of which have moved. Each gets a stand-in in
`sys.modules`, which imports nothing until a pickle asks it for a name. docs/development.md says what to do
when a pickled class changes.
"""

import dataclasses
import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# For each old module: the module that has its names now, and those names.
_MOVED = {
    "_input": ("._input.arrays", "Array"),
    "_reading": ("._input.exact_matrix", "Reading"),
    "_batch": ("._query.batch", "Batch Form Sample"),
    "_result": ("._query.result", "DepthResult Witnesses"),
    "_witness": ("._query.witness", "Witness"),
    "fit": (".", ""),
    "fit._depth_test": (".", "DepthTestResult depth_test"),
    "fit.regression": (".", ""),
    "fit.regression._deepest": (".", "catline deepest_fit"),
    "fit.regression._fit": (".", "Fit"),
    "fit.tukey": (".", ""),
    "fit.tukey._median": (".", "Median tukey_median"),
    "fit.tukey._region": (".", "tukey_region"),
    "plot._bag": (".plot", "BagplotStats bagplot_stats"),
}
_RENAMED_CLASSES = {"Reading": "ExactMatrix"}
# The private classes that are migrated, each with its fields that have a new name.
_RENAMED_FIELDS = {
    "Array": {},
    "Reading": {"narrow": "low_precision"},
    "Batch": {},
    "Sample": {},
    "Witness": {"_seed": "_packed"},
}


def register() -> None:
    """Make the old paths importable."""
    for old in _MOVED:
        name = f"flatdepth.{old}"
        module = sys.modules.setdefault(name, ModuleType(name))
        vars(module)["__getattr__"] = partial(_find, old)


def _find(old: str, name: str) -> object:
    module, names = _MOVED[old]
    if name not in names.split():
        raise AttributeError(f"module 'flatdepth.{old}' has no attribute {name!r}")
    found = getattr(import_module(module, "flatdepth"), _RENAMED_CLASSES.get(name, name))
    return _migrating(found, _RENAMED_FIELDS[name]) if name in _RENAMED_FIELDS else found


def _migrating(current: Any, renamed: dict[str, str]) -> type:
    """A subclass that takes an old state, gives new fields their defaults, and then turns into the dataclass."""
    names = [field.name for field in dataclasses.fields(current)]

    def set_state(self: Any, state: Any) -> None:
        # By how the class was declared, its state is a list of values, (None, slots), or its `__dict__`.
        if isinstance(state, list):
            state = dict(zip(names, state, strict=False))
        elif isinstance(state, tuple):
            state = state[1]
        fields = {renamed.get(name, name): value for name, value in state.items()}
        if fields.get("tolerance") is not None:
            fields["tolerance"] = _tolerance_pairs(fields["tolerance"])
        object.__setattr__(self, "__class__", current)
        current.__init__(self, **{name: fields[name] for name in names if name in fields})

    return type(current.__name__, (current,), {"__slots__": (), "__setstate__": set_state})


def _tolerance_pairs(old: Any) -> object:
    """Version 1 holds rtol, and for each response the two middle sizes whose mean sets its atol."""
    from flatdepth._input.exact_matrix import from_fractions

    rtol, *sizes = old.row(0)
    atols = [rtol * (low + high) / 2 for low, high in zip(sizes[::2], sizes[1::2], strict=True)]
    return from_fractions([[x for atol in atols for x in (rtol, atol)]])
