from collections.abc import Callable, Hashable
from typing import Any, TypeVar, final

from numpy.typing import ArrayLike

from flatdepth._data.arrays import Array
from flatdepth._data.coordinates import ColumnErrors, Coordinates
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.kernels import ColumnStats
from flatdepth._data.types import Indices, Labels, Weights
from flatdepth._data.weights import Unit

_Result = TypeVar("_Result")

@final
class Dataset:
    rows: ExactMatrix
    weights: Weights | None
    unit: Unit
    total: int
    kept: Indices | None
    given: ExactMatrix
    coordinates: Coordinates
    errors: ColumnErrors
    precisions: set[int]
    labels: Labels | None
    is_flat: bool
    decimal: bool
    source: Array | None
    def __init__(self, data: ArrayLike | Array, *, weights: ArrayLike | None = None, decimal: bool = True) -> None: ...
    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def n(self) -> Any: ...
    def each_weight(self) -> Weights: ...
    def as_array(self) -> Array: ...
    def cached(self, key: Hashable, compute: Callable[[], _Result]) -> _Result: ...
    def replace(self, **changes: Any) -> Dataset: ...

def as_dataset(data: object, weights: object, decimal: object) -> Dataset: ...
def read_plain(array: Array, weights: object, decimal: bool, owned: bool = False) -> Dataset: ...
def read_joined(
    array: Array,
    weights: object,
    decimal: bool,
    affine: bool,
    predictors: int,
    prepare: Callable[[Dataset, Array, ColumnStats | None], ColumnErrors],
) -> Dataset: ...
def from_rows(rows: ExactMatrix, weights: Weights | None = None) -> Dataset: ...
