"""The queries of one call."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flatdepth._input.coordinates import Coordinates
from flatdepth._input.factors import Factor
from flatdepth._input.sample import Sample
from flatdepth._input.types import Indices
from flatdepth._query.batch import Batch

Batches = list[tuple[Batch, Sequence[int] | Indices]]
"""Each with the positions of its queries in the call, in increasing order."""


@dataclass(slots=True)
class Request:
    """A query that is in no batch has depth 0 by definition."""

    sample: Sample
    coordinates: Coordinates
    count: int
    many: bool
    """Whether the caller gave a batch, and gets arrays back."""
    batches: Batches

    @classmethod
    def of(cls, batch: Batch, coordinates: Coordinates | None = None, *, many: bool = False) -> "Request":
        """The request for all the queries of one batch."""
        count, coordinates = len(batch.queries), coordinates or Coordinates(batch.sample.rows.decimal, {}, {})
        return cls(batch.sample, coordinates, count, many, [(batch, range(count))] if count else [])

    def without_factors(self) -> "Request":
        """The same queries for the general solvers. A polynomial stays, since it decides how the rows are read."""
        batches: Batches = [
            (replace(batch, structure=None) if isinstance(batch.structure, Factor) else batch, positions)
            for batch, positions in self.batches
        ]
        return replace(self, batches=batches)

    @property
    def only_batch(self) -> Batch:
        """The batch of a request for one query."""
        ((batch, _),) = self.batches
        return batch
