"""The reader of formats 1 and 2, which pickled private classes as they were. It is frozen.

Those classes load as inert records. The public object that holds them then hands its state to `convert`, which gives
the state of format 3. Nothing here depends on today's private classes.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

State = dict[str, Any]


class _Record:
    """An old private object, as its attributes and nothing else."""

    _order: tuple[str, ...] = ()
    """Of its fields, if it was a frozen dataclass with slots, whose state is a list of values."""

    def __setstate__(self, state: Any) -> None:
        if isinstance(state, list):
            state = dict(zip(self._order, state, strict=False))  # Format 1 lacks the last fields of some.
        vars(self).update(state[1] if isinstance(state, tuple) else state)


class _Unit(NamedTuple):
    size: Fraction | None = None


class _Sample(_Record):
    _order = "rows", "weights", "total", "kept", "unit"

    @cached_property
    def dataset(self) -> Any:
        """The witnesses that shared the sample share this."""
        old: State = {"unit": _Unit()} | vars(self)
        rows = _matrix(old["rows"])
        state = _pick(old, "weights total kept") | {"rows": rows, "unit": old["unit"].size, "decimal": True}
        state["coordinates"] = {"decimal": old["rows"].decimal, "grids": {}, "relations": {}}
        unknown = dict.fromkeys(["given", "errors", "precisions", "labels", "source"])
        return _load("Dataset", state | unknown | {"is_flat": False})


class _AffineMap(_Record):
    _order = ("rows",)

    def halfspaces(self) -> None:
        """A polytope pickled this method, with its arguments."""


def _record(name: str, order: str = "") -> type:
    return type(name, (_Record,), {"_order": tuple(order.split())})


_LISTED_FIELDS = {
    "Batch": "sample form queries tolerance homogeneous embeddings structure",
    "Coordinates": "decimal grids relations powers",
    "Embedding": "width images",
    "Form": "a b packed",
    "Grid": "low high steps tolerance",
    "Outline": "vertices facets members is_flat",
    "Relation": "columns normal constant scales",
    "_Span": "rows dual labels",
}
_NAMED_FIELDS = """
    Array ExactMatrix Reading Factor Polynomial SparseSystem Membership
    Analysis Basis Bootstrap Diagnosis Model Observations Terms _Lost
"""
_RECORDS: dict[str, type] = {
    **{name: _record(name, order) for name, order in _LISTED_FIELDS.items()},
    **{name: _record(name) for name in _NAMED_FIELDS.split()},
    "AffineMap": _AffineMap,
    "Sample": _Sample,
    "Unit": _Unit,
}


def find(module: str, name: str) -> object:
    """What a name of an old module stands for: a record, or a public name."""
    if name in _RECORDS:
        return _RECORDS[name]
    if name == "Witnesses":
        # It has no public name, and may have been pickled by itself.
        return type(_load("DepthResult", {"witness": {"parts": [], "places": np.empty((0, 2), np.intp)}}).witness)
    if not name.startswith("_"):
        for package in (".sklearn",) if ".sklearn." in module else (".", ".plot"):
            if name in (found := import_module(package, "flatdepth")).__all__:
                return getattr(found, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def convert(kind: type, old: Any) -> State:
    """The old state of a public class, or of a subclass, in format 3. Most are the same."""
    converters = (_CONVERTERS[each.__name__] for each in kind.__mro__ if each.__name__ in _CONVERTERS)
    return next(converters, dict)(old)


def _load(name: str, state: State) -> Any:
    """A public object from its state in format 3, as pickle would make it."""
    kind = getattr(import_module("flatdepth"), name)
    loaded = kind.__new__(kind)
    loaded.__setstate__({"flatdepth_format": 3, **state})
    return loaded


def _pick(old: Any, names: str) -> State:
    fields = old if isinstance(old, dict) else vars(old)
    return {name: fields[name] for name in names.split()}


def _matrix(old: Any) -> State:
    fields = {"low_precision": vars(old).get("narrow"), "units": ()} | vars(old)
    return _pick(fields, "columns decimal exact low_precision units")


def _depth_result(old: State) -> State:
    none = (False,) * len(old["decimal_columns"])
    return {"grid_columns": none, "derived_columns": none} | old


def _witness(old: State) -> State:
    return {
        "problem": old["_batch"] and _problem(old["_batch"]),
        "query": old["_query"],
        "packed": old["_packed" if "_packed" in old else "_seed"],
        "numbers": old.get("_numbers"),
        "vectors": old.get("_vectors"),
    }


def _witnesses(old: State) -> State:
    return {"parts": [(_problem(batch), wedges) for batch, wedges in old["_answered"]], "places": old["_places"]}


def _problem(batch: Any) -> State:
    is_first_format = not hasattr(batch, "structure")
    structure = None if is_first_format else batch.structure
    return {
        "data": batch.sample.dataset,
        "form": (batch.form.a, batch.form.b),
        "queries": _matrix(batch.queries),
        "tolerance": batch.tolerance and (_first_tolerance if is_first_format else _matrix)(batch.tolerance),
        "homogeneous": batch.homogeneous,
        "embeddings": [each and _pick(each, "width images") for each in vars(batch).get("embeddings", (None, None))],
        "factor": _factor(structure) if isinstance(structure, _RECORDS["Factor"]) else None,
        "polynomial": _polynomial(structure) if isinstance(structure, _RECORDS["Polynomial"]) else None,
    }


def _first_tolerance(old: Any) -> State:
    """Format 1 holds rtol, and for each response the two middle sizes whose mean sets its atol."""
    rtol, *sizes = (_first_entry(old, column) for column in range(len(old.decimal)))
    atols = [rtol * (low + high) / 2 for low, high in zip(sizes[::2], sizes[1::2], strict=True)]
    exact = np.array([[x] for atol in atols for x in (rtol, atol)], object)
    binary = {"decimal": (False,) * len(exact), "low_precision": frozenset(), "units": ()}
    return binary | {"columns": np.zeros(exact.shape), "exact": exact}


def _first_entry(matrix: Any, column: int) -> Fraction:
    """In a decimal column, a double that prints in 15 digits is that decimal."""
    if matrix.exact is not None and matrix.exact[column, 0] is not None:
        return Fraction(matrix.exact[column, 0])
    value = float(matrix.columns[column, 0])
    return Fraction(repr(value) if matrix.decimal[column] and float(f"{value:.15g}") == value else value)


def _factor(old: Any) -> State:
    return _pick(old, "groups signs coded numeric has_intercept") | {"coding": _matrix(old.coding)}


def _polynomial(old: Any) -> State:
    return _pick(old, "groups signs centre basis has_constant powers") | {"values": _matrix(old.values)}


def _flat(old: tuple[None, State]) -> State:
    span = old[1]["_span"]
    return {"rows": _pick(span.rows, "name values digits exact labels"), "dual": span.dual, "labels": span.labels}


def _fit(old: State) -> State:
    return dict.fromkeys(["response_labels", "coef_range", "intercept_range"]) | old


def _polytope(old: State) -> State:
    membership = old["_membership"]
    halfspaces, coordinates = membership.find_halfspaces, membership.coordinates
    return _pick(old, "vertices equations facets dim depth complete") | {
        "outline": _pick(old["_outline"], "vertices facets members is_flat"),
        "to_caller": old["_to_caller"].rows,
        "to_measured": halfspaces.func.__self__.rows,
        "corners": halfspaces.args[1],
        "reading": {
            "given": _matrix(membership.given),
            "coordinates": {
                "decimal": coordinates.decimal,
                "grids": {j: dict(vars(grid)) for j, grid in coordinates.grids.items()},
                "relations": {j: dict(vars(relation)) for j, relation in coordinates.relations.items()},
            },
            "labels": membership.labels,
            "is_flat": membership.is_vector,
            "decimal": membership.decimal,
        },
    }


def _regression(old: State) -> State:
    analysis, diagnosis = old["_analysis"], old.get("_diagnosis")
    model = _model(analysis.model) | {"are_counts": analysis.are_counts}
    return _pick(old, "formula nobs n_missing") | {
        "analysis": {
            "model": model,
            "options": {"is_deepest": True, "screen": False},
            "set_aside": np.zeros(old["nobs"], np.bool_),
            "errors": _pick(analysis.bootstrap, "estimate shifts blind owners"),
            "medians": analysis.bootstrap.estimate,
            "put_back": None,
            "deepest_fit": analysis.fit,
            "seed": analysis.seed,
            "shortfalls": ["The fit or its resamples were not finished."] * analysis.ran_out,
        },
        "time_limit": old["_time_limit"],
        "workers": old["_workers"],
        "diagnosis": diagnosis and _pick(diagnosis, "residual_distance leverage residual_cutoff leverage_cutoff"),
    }


def _model(old: Any) -> State:
    from flatdepth._stored.frames import stored_frame, stored_index

    return {
        **_pick(old, "weights n_missing n_weightless"),
        **{name: stored_frame(frame) for name, frame in _pick(old, "rows responses design").items()},
        "terms": _terms(old.terms),
        "index": stored_index(old.index),
        "basis": {name.lstrip("_"): value for name, value in vars(old.basis).items()},
    }


def _terms(old: Any) -> State:
    """Its `_spec` is a `ModelSpec` of formulaic 1.2."""
    from flatdepth._stored.frames import stored_value

    spec, lost = old._spec, [name for name, value in old._scope.items() if value is _RECORDS["_Lost"]]
    modules = {name: value.__name__ for name, value in old._scope.items() if isinstance(value, ModuleType)}
    return _pick(old, "responses predictors numeric") | {
        "terms": [
            ([(factor.expr, factor.eval_method.value) for factor in term.factors], list(columns))
            for term, columns in spec.term_indices.items()
        ],
        "names": list(spec.column_names),
        "uses": old._uses,
        "categorical": [str(name) for name, (kind, _) in spec.encoder_state.items() if kind.value == "categorical"],
        "levels": stored_value(old.levels),
        "modules": modules,
        "lost": lost,
        "values": stored_value({name: value for name, value in old._scope.items() if name not in [*modules, *lost]}),
    }


def _detector(old: State) -> State:
    """Format 1 has no work limit. Under a time limit, it only proves that a row counts itself."""
    state = {"work_limit": "auto"} | old
    if "depth_" not in old or "lower_bound_" in old:
        return state
    lower = old["depth_" if old["time_limit"] is None else "sample_weight_"].copy()
    fitted = {"_rows": _entries(old["data_"]), "_counts": old["sample_weight_"], "lower_bound_": lower}
    return state | fitted | {"work_limit_": None}


def _entries(data: Any) -> tuple[Any, int, Any]:
    """An array as doubles, the decimal digits of its floats or 0, and the numbers that no double holds."""
    values, digits = data.astype(np.float64), {"e": 3, "f": 6, "d": 15, "g": 15}.get(data.dtype.char, 0)
    is_exact = values == data if digits else np.abs(values) < 2.0**53
    if is_exact.all():
        return values, digits, None
    exact = np.full(data.shape, None)
    exact[~is_exact] = [Fraction(*number.as_integer_ratio()) for number in data[~is_exact].tolist()]
    return np.where(is_exact, values, 0), digits, exact


def _regressor(old: State) -> State:
    """Format 1 has only the parameters `time_limit`, `random_state` and `n_jobs`."""
    return {"fit_intercept": True, "gap": 0, "prove": "auto", "rtol": None} | old


_CONVERTERS: dict[str, Callable[[Any], State]] = {
    "DeepestRegressor": _regressor,
    "DepthResult": _depth_result,
    "Fit": _fit,
    "Flat": _flat,
    "Polytope": _polytope,
    "Regression": _regression,
    "TukeyDepth": _detector,
    "Witness": _witness,
    "Witnesses": _witnesses,
}
