"""From the values of the factors to the columns of a matrix. They are counted first, and then formulaic builds them."""

import itertools
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.materializers.types import FactorValues
from formulaic.parser.types import Factor, Term
from scipy import sparse

from flatdepth._regress.arithmetic import is_whole
from flatdepth._regress.formula import variables
from flatdepth._regress.matrices import Matrix
from flatdepth._regress.table import listed

_REMEDY = "drop such rows first, or compute it as a column of data, with NaN where it has no value"


@dataclass(frozen=True, eq=False)
class SparseDesign:
    """What stands for the frame of a design that is mostly zeros."""

    matrix: Matrix
    columns: Any

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape[0], len(self.columns)


def as_matrix(design: Any) -> Matrix:
    """The numbers of a frame, or of a `SparseDesign`."""
    return design.matrix if isinstance(design, SparseDesign) else design.to_numpy(np.float64)


def as_frame(design: Any, columns: list[int]) -> Any:
    """Some columns of either, densely."""
    if isinstance(design, SparseDesign):
        return pd.DataFrame(design.matrix[:, columns].toarray(), columns=design.columns[columns])
    return design.iloc[:, columns]


def checked(value: Any, name: str, labels: Any) -> Any:
    """The value of a factor, if it has an entry for each of the rows with these labels."""
    if isinstance(value, pd.Categorical | pd.Index | list) or (type(value) is np.ndarray and value.ndim == 1):
        value = pd.Series(value)
    if type(value) is pd.Series and value.dtype == object and is_whole(numbers := value.infer_objects(), "biuf"):
        value = numbers
    if type(value) is pd.Series and isinstance(value.dtype, pd.StringDtype):
        value = value.astype(object)
    for column in _columns(value):
        if np.shape(column) != (len(labels),):
            raise ValueError(f"{name} has shape {np.shape(column)}; expected a value for each of {len(labels)} rows")
        if (is_missing := np.asarray(pd.isna(column))).any():
            raise ValueError(f"{name} gives NaN; see row {listed([labels[is_missing.argmax()]])}, and {_REMEDY}")
        if not is_factor(value) and column.dtype.kind not in "biuf":
            raise _not_numbers(name, column.dtype)
    return value


def is_factor(value: Any) -> bool:
    """Whether it is coded by its levels."""
    if isinstance(value, FactorValues):
        return value.__formulaic_metadata__.kind is Factor.Kind.CATEGORICAL
    return isinstance(value, pd.Series) and (value.dtype == object or isinstance(value.dtype, pd.CategoricalDtype))


def count_levels(value: Any) -> int:
    """Of a factor. An unused category gets a column too."""
    return len(pd.Series(_columns(value)[0]).astype("category").cat.categories)


def count_columns(terms: Any, values: Mapping[str, Any]) -> tuple[int, int]:
    """The columns of a design, and the most that are not zero in one row.

    A term spans a block for each subset of its categorical factors, and no block is coded twice.
    """
    levels = {name: count_levels(value) for name, value in values.items() if is_factor(value)}
    widths = {name: levels[name] - 1 if name in levels else len(_columns(value)) for name, value in values.items()}
    blocks: set[frozenset[str]] = set()
    for term in terms:
        choices = [[[each.expr], []] if each.expr in levels else [[each.expr]] for each in variables(term)]
        blocks |= {frozenset(itertools.chain(*choice)) for choice in itertools.product(*choices)}
    columns = sum(math.prod(widths[name] for name in block) for block in blocks)
    return columns, sum(math.prod(widths[name] for name in block - levels.keys()) for block in blocks)


def encode(spec: Any, values: Mapping[str, Any], rows: Any, labels: Any) -> tuple[Any, Any]:
    """A finite frame on the index `rows`, or a `SparseDesign`; and the specification that codes new rows alike."""
    terms, values = spec.formula, _widened(spec.formula, values)
    looked_up = SimpleFormula([Term(map(_as_lookup, term.factors)) for term in terms], _ordering="none")
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # formulaic would code an unknown level as the first one.
            warnings.simplefilter("error", DataMismatchWarning)
            ready = spec.update(formula=looked_up, na_action="ignore")
            matrix = ready.get_model_matrix(pd.DataFrame(index=pd.RangeIndex(len(rows))), context=values)
    except DataMismatchWarning as error:
        levels = str(error).partition("{")[2].rpartition("}")[0]
        raise ValueError(f"a factor of the formula takes the level {levels}, which is not among its levels") from None
    except (FormulaicError, ValueError) as error:
        raise ValueError(f"the formula does not apply to data: {error}") from error
    if spec.output == "sparse":
        design = SparseDesign(
            sparse.csr_array(matrix.__wrapped__, dtype=np.float64), pd.Index(matrix.model_spec.column_names)
        )
    else:
        design = matrix.__wrapped__.set_axis(rows)
    _check_finite(design, labels)
    return design, matrix.model_spec.update(formula=terms)


def _check_finite(design: Any, labels: Any) -> None:
    numbers = as_matrix(design)
    if not np.isfinite(numbers.data if sparse.issparse(numbers) else numbers).all():
        entries = sparse.coo_array(numbers)
        first = np.isfinite(entries.data).argmin()
        name, row = design.columns[entries.col[first]], listed([labels[entries.row[first]]])
        raise ValueError(f"{name} is {entries.data[first]} at row {row}; {_REMEDY}")


def _not_numbers(name: str, dtype: Any) -> TypeError:
    subject, t = (f"column {name!r} of data", name) if name.isidentifier() else (name, "t")
    days = {"M": f"({t} - {t}.min())", "m": t}.get(dtype.kind)
    hint = f", such as I({days} / pd.Timedelta(days=1))" if days else ""
    return TypeError(f"{subject} holds {dtype}; expected real numbers{hint}, or C(...) around it for a factor")


def _as_lookup(factor: Any) -> Any:
    return factor if factor.eval_method is Factor.EvalMethod.LITERAL else Factor(factor.expr, eval_method="lookup")


def _widened(terms: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """With floats for the integers whose product in an interaction could overflow."""
    whole = {name: value for name, value in values.items() if type(value) is pd.Series and is_whole(value, "iu")}
    sizes = {name: float(value.astype(np.float64).abs().max()) for name, value in whole.items()}
    widened = {name: value.astype(np.int64 if sizes[name] < 2**63 else np.float64) for name, value in whole.items()}
    for term in (term for term in terms if len(term.factors) > 1):
        names = [each.expr for each in term.factors if each.expr in whole]
        if math.prod(sizes[name] for name in names) >= 2**62 or len(variables(term)) < len(term.factors):
            widened |= {name: whole[name].astype(np.float64) for name in names}
    return dict(values) | widened


def _columns(value: Any) -> list[Any]:
    """Those of a factor's value, before any coding."""
    while isinstance(value, FactorValues):
        value = value.__wrapped__
    if isinstance(value, dict | pd.DataFrame):
        return [part for key, each in value.items() if not str(key).startswith("__") for part in _columns(each)]
    if isinstance(value, pd.Series | pd.Categorical):
        return [value]
    return list(array.T) if (array := np.asarray(value)).ndim == 2 else [array]
