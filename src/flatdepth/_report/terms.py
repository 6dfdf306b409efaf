"""What a formula makes of a table. formulaic does the work, and this turns its silences into errors."""

import ast
import builtins
import contextlib
import importlib
import pickle
import re
import warnings
from collections.abc import Iterator, Mapping
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelMatrices, SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.transforms import TRANSFORMS
from formulaic.utils.code import sanitize_variable_names

from flatdepth._report.table import Table, listed, plain

_REMEDY = "drop such rows first, or compute it as a column of data, with NaN where it has no value"
# The ways to name a column "1" that formulaic takes for the intercept: in back quotes, or by a dot for all columns.
_ONE = re.compile(r"`1`|[~+(]\s*\.(?!\d)")


class Terms:
    """A parsed formula. Once it has built the design of the data, it builds that of new rows in the same way."""

    def __init__(self, formula: str, table: Table, scope: Mapping[str, Any], weights: str | None) -> None:
        """`scope` holds the caller's names. A column of weights is not among those that a dot stands for."""
        self._formula: Any = _parse(formula, [name for name in table.names if name != weights])
        self._scope: dict[str, Any] = {}
        self._spec: Any = None
        self._uses: dict[str, list[str]] = {}
        self.responses, self.predictors = (self._bind(side, table, scope) for side in self._sides())
        """The columns of the table that each side uses."""
        self.levels: dict[str, list[Any]] = {}
        """The values of each column that is used as a factor."""
        self.numeric: list[str] = []
        """The columns that are used as numbers."""

    def build(self, rows: Any, labels: Any) -> tuple[Any, Any]:
        """The responses and the design, from the `plain` rows of the data. `labels` are those of the whole table."""
        self._check_types(rows)
        responses, design = _evaluated(self._formula, rows, labels, self._scope)
        if len(set(design.model_spec.column_names)) < len(design.model_spec.column_names):
            raise ValueError(
                f"two of the coefficients {listed(design.model_spec.column_names)} have one name; rename a column"
            )
        if factors := _factors(responses.model_spec):
            raise TypeError(f"the response {next(iter(factors))} is categorical; a response has to hold numbers")
        self._spec, self._formula = design.model_spec, None
        factors = _factors(self._spec)
        for expression, levels in factors.items():
            self._note_levels(expression, levels, rows)
        used = [factor.expr for term in self._spec.terms for factor in term.factors if factor.expr not in factors]
        self.numeric = list(dict.fromkeys(name for expression in used for name in self._uses.get(expression, ())))
        return _finite(responses.__wrapped__, labels), _finite(design.__wrapped__, labels)

    def design(self, rows: Any, labels: Any, scope: Mapping[str, Any]) -> Any:
        """The design of new rows, which are complete."""
        rows = plain(rows)
        for name, levels in self.levels.items():
            if unseen := [value for value in rows[name].unique() if value not in levels]:
                raise ValueError(
                    f"column {name!r} of data holds the level {listed(unseen)}, which the fit has not seen; "
                    f"it knows {listed(levels)}"
                )
            if name not in self.numeric:
                rows[name] = pd.Categorical(rows[name].astype(object).map({each: each for each in levels}), levels)
        self._check_types(rows)
        lost = {name: scope[name] for name, value in self._scope.items() if value is _Lost and name in scope}
        known = {name: value for name, value in self._scope.items() if value is not _Lost}
        return _finite(_evaluated(self._spec, rows, labels, known | lost).__wrapped__, labels)

    @property
    def empty(self) -> list[str]:
        """The terms without any column, such as a factor with one level."""
        return [str(term) for term, columns in self._spec.term_indices.items() if not columns]

    @property
    def has_intercept(self) -> bool:
        return any(term.degree == 0 for term in self._spec.terms)

    @property
    def slopes(self) -> list[int]:
        """The columns of the design that are neither the intercept nor made of factors alone."""
        terms, factors = self._spec.term_indices.items(), {"1", *_factors(self._spec)}
        return [j for term, columns in terms if {each.expr for each in term.factors} - factors for j in columns]

    def columns_of(self, name: object) -> list[int]:
        """The columns of the design for a term, for one coefficient, or for every term that uses a variable."""
        if not isinstance(name, str):
            raise TypeError(f"a term is {name!r}; expected its name, as in test_terms('x', 'C(g)')")
        terms, names = self._spec.term_indices, list(self._spec.column_names)
        if name in names:
            return [names.index(name)]
        with contextlib.suppress(FormulaicError, SyntaxError):
            wanted = Formula(f"0 + {name}")
            if isinstance(wanted, SimpleFormula) and wanted and all(term in terms for term in wanted):
                return [j for term in wanted for j in terms[term]]
        if columns := [j for term, each in terms.items() if name in self._variables(term) for j in each]:
            return columns
        known = listed("Intercept" if term.degree == 0 else str(term) for term in terms)
        raise ValueError(f"{name!r} is not a term of the formula; its terms are {known}")

    def numeric_predictors(self, rows: Any, design: Any) -> Any:
        """Each numeric variable once: as the formula transforms it, or as it is if it has many columns or none."""
        numeric: dict[str, list[int]] = {name: [] for name in self.numeric}
        factors, chosen = _factors(self._spec), {}
        for term, columns in self._spec.term_indices.items():
            if term.degree == 1 and str(term) not in factors:
                for name in self._variables(term):
                    numeric[name] += columns
        for name, columns in numeric.items():
            if len(columns) != 1 and rows[name].dtype.kind in "iuf":
                chosen[name] = rows[name]
            else:
                chosen |= {design.columns[j]: design.iloc[:, j] for j in columns}
        return pd.DataFrame({name: column for name, column in chosen.items() if _is_spread(column)}, rows.index)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_scope": {name: _portable(value) for name, value in self._scope.items()}}

    def _sides(self) -> tuple[Any, Any]:
        return self._formula.lhs, self._formula.rhs

    def _variables(self, term: Any) -> list[str]:
        return [name for factor in term.factors for name in self._uses.get(factor.expr, ())]

    def _bind(self, side: Any, table: Table, scope: Mapping[str, Any]) -> list[str]:
        """Find what each name stands for. Rows come only from the table, and never from the caller's variables."""
        for factor in (factor for term in side for factor in term.factors if factor.eval_method.value != "literal"):
            columns, others = [], []
            for name, is_called in _names(factor):
                if name in table.names and not is_called:
                    columns.append(name)
                elif name in TRANSFORMS and not callable(scope.get(name)):
                    continue
                elif name in scope and not _holds_rows(scope[name], table):
                    self._scope[name] = scope[name]
                    others += [name] * (not is_called)
                elif hasattr(builtins, name):
                    others += [name] * (not is_called)
                elif is_called:
                    raise ValueError(f"the formula calls {name!r}, which is not defined")
                else:
                    raise table.unknown(name, "the formula")
            if not columns:
                raise table.unknown(others[0] if others else factor.expr, "the formula")
            self._uses[factor.expr] = columns
        return list(dict.fromkeys(name for term in side for name in self._variables(term)))

    def _check_types(self, rows: Any) -> None:
        for name, column in rows.items():
            if name in self._uses and column.dtype.kind in "mMc":
                raise TypeError(f"column {name!r} of data holds {column.dtype}; turn it into real numbers first")
            if name in self.numeric and name in self._uses and column.dtype.kind not in "biuf":
                raise TypeError(f"column {name!r} of data holds {column.dtype}, where the fit had numbers")

    def _note_levels(self, expression: str, levels: list[Any], rows: Any) -> None:
        """Of a factor that is a column as it stands. Others, such as bins, are checked by formulaic."""
        name = self._uses[expression][0]
        forms = (name, f"`{name}`", f"Q({name!r})")
        if expression in forms or expression.startswith(tuple(f"C({form}{end}" for form in forms for end in ",)")):
            present = set(rows[name])
            self.levels[name] = [level for level in levels if level in present]


def _parse(formula: object, available: list[str]) -> Any:
    if not isinstance(formula, str):
        raise TypeError(f"formula is of type {type(formula).__name__}; expected text such as 'y ~ x + C(g)'")
    if "1" in available and _ONE.search(formula):
        raise ValueError(
            "data has a column named 1, which a formula takes for the intercept; write Q('1'), or rename it"
        )
    try:
        parsed = Formula.from_spec(formula, context={"__formulaic_variables_available__": available})
    except (FormulaicError, SyntaxError) as error:
        raise ValueError(f"formula is {formula!r}, which cannot be parsed: {str(error).splitlines()[0]}") from None
    if not all(isinstance(each, SimpleFormula) and each for each in (getattr(parsed, s, None) for s in ("lhs", "rhs"))):
        raise ValueError(f"formula is {formula!r}; expected responses, a tilde and terms, as in 'y ~ x + C(g)'")
    return parsed


def _names(factor: Any) -> list[tuple[str, bool]]:
    """The names in a factor, and whether each is called. formulaic can list them only by evaluating it."""
    if factor.eval_method.value == "lookup":
        return [(factor.expr, False)]
    aliases: dict[str, str] = {}
    with _explained():
        nodes = list(ast.walk(ast.parse(sanitize_variable_names(factor.expr, {}, aliases), mode="eval")))
    called, names, bound = {node.func for node in nodes if isinstance(node, ast.Call)}, [], set()
    for node in nodes:
        match node:
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=name)]):
                names.append((str(name), False))
            case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name):
                bound.add(name)
            case ast.Name(id=name):
                names.append((aliases.get(name, name), node in called))
    return [(name, is_called) for name, is_called in dict.fromkeys(names) if name not in bound]


def _is_spread(column: Any) -> bool:
    """If most rows share a value, every other row would be a leverage point."""
    counts = column.value_counts()
    return len(counts) > 2 and 2 * int(counts.max()) <= len(column)


def _holds_rows(value: Any, table: Table) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame) or getattr(value, "shape", ())[:1] == (len(table.index),)


def _factors(spec: Any) -> dict[str, list[Any]]:
    """The levels of each categorical factor."""
    states = spec.encoder_state.items()
    return {name: list(state.get("categories", ())) for name, (kind, state) in states if kind.value == "categorical"}


def _evaluated(source: Any, rows: Any, labels: Any, scope: Mapping[str, Any]) -> Any:
    """The model matrices of a formula or a specification, if no transform makes a missing value."""
    with _explained():
        matrices = source.get_model_matrix(rows, context=scope, na_action="drop")
        kept = (matrices.rhs if isinstance(matrices, ModelMatrices) else matrices).index
        if len(kept) == len(rows):
            return matrices
        try:
            return source.get_model_matrix(rows, context=scope, na_action="raise")
        except ValueError as error:
            row = listed(labels[rows.index.difference(kept)[:1]])
            named = re.search(r"nulls in `(.*?)`:", str(error))
            raise ValueError(
                f"{named[1] if named else 'the formula'} gives NaN; see row {row}, and {_REMEDY}"
            ) from None


def _finite(matrix: Any, labels: Any) -> Any:
    """A frame of formulaic's, if it holds only real and finite numbers."""
    for name, column in matrix.items():
        if column.dtype.kind not in "biuf":
            raise TypeError(f"{name} holds {column.dtype}; expected real numbers, or C(...) around it for a factor")
        if not (is_finite := np.isfinite(column.to_numpy())).all():
            row = int(is_finite.argmin())
            raise ValueError(f"{name} is {column.iloc[row]} at row {listed([labels[matrix.index[row]]])}; {_REMEDY}")
    return matrix


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    """formulaic would code an unknown level as the first one, with a warning. What is not finite is caught later."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            yield
    except DataMismatchWarning as error:
        levels = str(error).partition("{")[2].rpartition("}")[0]
        raise ValueError(f"a factor of the formula takes the level {levels}, which is not among its levels") from None
    except (FormulaicError, SyntaxError) as error:
        raise ValueError(f"the formula does not apply to data: {error}") from error


class _Lost:
    """Stands in a pickle for a function that cannot be pickled. It is looked up again where rows are predicted."""


class _Module:
    """Unpickles as the module of that name."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __reduce__(self) -> tuple[Any, ...]:
        return importlib.import_module, (self.name,)


def _portable(value: object) -> object:
    if isinstance(value, ModuleType):
        return _Module(value.__name__)
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return _Lost
    return value
