"""Depth regions in the plane."""

from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from flatdepth._core.deadline import Deadline
from flatdepth._data.dataset import Dataset
from flatdepth._data.duplicates import merge_rows
from flatdepth._data.types import Floats
from flatdepth._data.weights import read_region_depth
from flatdepth._regions.affine import AffineMap, as_fractions
from flatdepth._regions.cloud import Cloud, plain_cloud, spanning_cloud
from flatdepth._regions.enclosure import Enclosure
from flatdepth._regions.measured import Measured, read_measured
from flatdepth._regions.polygon import Polygon
from flatdepth._solve.control import REGIONS, Control

# An enclosure never frees the vertices that it has lost, so a new one takes over after this many regions.
_SHARED_TARGETS = 64


def tukey_region(
    data: ArrayLike, depth: float, *, weights: ArrayLike | None = None, progress: bool = False, decimal: bool = True
) -> Floats:
    """The convex set of the points of the plane whose Tukey depth is at least `depth`.

    Parameters
    ----------
    data : array_like, shape (n, 2)
    depth : int or float
        A count of rows, at least 1, which gives the convex hull. With weights that are not
        whole, any positive weight.
    weights, progress, decimal
        As for `tukey_depth`.

    Returns
    -------
    ndarray, shape (v, 2)
        The doubles nearest to the exact vertices, anticlockwise from the least. A
        segment has two, a point has one, and an empty region has none.

    Examples
    --------
    >>> tukey_region([[0, 0], [2, 0], [0, 2], [2, 2]], 1).tolist()
    [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]]
    >>> tukey_region([[0, 0], [2, 0], [0, 2], [2, 2]], 2).tolist()
    [[1.0, 1.0]]
    """
    control = Control(REGIONS, progress=progress)
    measured, _ = read_measured(data, weights, decimal, planar=True)
    target = read_depth(depth, "depth", measured)
    with control.bar(1, "stages"):
        return measured.vertices(exact_region(planar_cloud(merge_rows(measured.sample)), target, control))


def planar_cloud(sample: Dataset) -> Cloud:
    """The sample as `exact_region` takes it, with no time limit."""
    deadline = Deadline()
    return spanning_cloud(sample, plain_cloud(sample, deadline), deadline)


def read_depth(value: object, name: str, measured: Measured) -> int:
    """A depth that bounds a region, as a count of the weights' unit."""
    return read_region_depth(value, name, measured.unit, measured.sample.total)


def exact_region(cloud: Cloud, target: int, control: Control) -> Polygon:
    """The region of a cloud of dimension 2 or less, in the coordinates of its sample."""
    return next(exact_regions(cloud, [target], control))


def exact_regions(cloud: Cloud, targets: Iterable[int], control: Control) -> Iterator[Polygon]:
    """`exact_region` for increasing targets. Each region is cut out of the one before."""
    to_sample = AffineMap.of(cloud.frame.outward, cloud.dim)
    for place, target in enumerate(targets):
        if place % _SHARED_TARGETS == 0:
            enclosure = Enclosure(cloud, target, control)
        enclosure.tighten(target)
        outline = enclosure.outline()
        points = to_sample(outline.vertices)
        yield [as_fractions(points[vertex]) for vertex in outline.cycle()]
