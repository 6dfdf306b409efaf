"""Tukey depths of many points that keep to a time limit, and are still fit to rank the points.

The depth functions give every query a first bound, whatever that costs, and with little
time it is a rough one. So the queries go to them in chunks, and those left open are
bounded by a few good halfspaces, counted in floats.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._errors import warn_out_of_time
from flatdepth._input.options import Options
from flatdepth._input.types import Floats, Weights
from flatdepth._query.build import Request, tukey_request
from flatdepth._query.run import run
from flatdepth._runtime.deadline import Deadline

_EXACT_SHARE = 0.75
# A chunk has this many pairs of a query and a number of the data, but enough queries to repay preparing the data.
_CHUNK_PAIRS = 2**24
_MIN_CHUNK = 64
_BLOCK_PAIRS = 2**20


def bounded_depths(points: NDArray[Any], data: NDArray[Any], weights: Weights, options: Options) -> Weights:
    """The depths, or with a warning upper bounds on some of them."""
    request = tukey_request(points, data, weights, decimal=True)
    depths, exact = _in_chunks(request, data.size, options.with_share(_EXACT_SHARE))
    if not exact.all():
        bounds = halfspace_bounds(points[~exact], data[weights > 0], weights[weights > 0], options.deadline)
        depths[~exact] = np.minimum(depths[~exact], bounds)
        warn_out_of_time(f"{(~exact).sum()} of {len(exact)} depths are only upper bounds")
    return depths


def _in_chunks(request: Request, numbers: int, options: Options) -> tuple[Weights, NDArray[np.bool_]]:
    """Upper bounds, and which are exact. Chunks that the time does not reach keep the total weight."""
    depths, exact = np.full(request.count, request.sample.total), np.zeros(request.count, np.bool_)
    chunks = 1 if not options.deadline.is_set else -(-request.count // max(_CHUNK_PAIRS // numbers, _MIN_CHUNK))
    for start in range(chunks):
        if start and options.deadline.has_passed():
            break
        chunk = slice(start, None, chunks)
        part = Request.of(request.only_batch.take(chunk), many=True)
        result = run(part, options.with_share(1 / (chunks - start)))
        depths[chunk], exact[chunk] = result.depth, result.exact
    return depths, exact


def halfspace_bounds(points: NDArray[Any], data: NDArray[Any], weights: Weights, deadline: Deadline) -> Weights:
    """Upper bounds from each axis, and from each point's Mahalanobis direction, the most outlying points first.

    A row counts unless it is outside the halfspace by more than rounding and the reading of decimals can explain.
    """
    kinds = [np.finfo(array.dtype) for array in (points, data) if array.dtype.kind == "f"] + [np.finfo(np.float64)]
    eps, tiny = max(float(kind.eps) for kind in kinds), max(float(kind.tiny) for kind in kinds)
    scale = np.maximum(np.abs(data, dtype=np.float64).max(axis=0), np.abs(points, dtype=np.float64).max(axis=0)) + tiny
    z, x = points / scale, data / scale
    z_error, x_error = (2 * (x.shape[1] + 4) * eps * (np.abs(rows) + tiny / scale + tiny) for rows in (z, x))
    bounds = np.full(len(z), weights.sum())
    for j, side in itertools.product(range(x.shape[1]), (1, -1)):
        below = _weight_below(side * x[:, j] - x_error[:, j], weights, side * z[:, j] + z_error[:, j])
        bounds = np.minimum(bounds, below)
    directions, distances = _mahalanobis(z, x, weights)
    order, size = np.argsort(-distances), max(_BLOCK_PAIRS // len(x), 1)
    widened = np.hstack([x, x_error])
    for start in range(0, len(order), size):
        block = order[start : start + size]
        v = directions[block]
        levels = (v * z[block] - np.abs(v) * z_error[block]).sum(axis=1)
        held = np.hstack([v, np.abs(v)]) @ widened.T >= levels[:, None]
        bounds[block] = np.minimum(bounds[block], np.einsum("ij,j->i", held, weights))
        if deadline.has_passed():
            break
    return bounds


def _weight_below(values: Floats, weights: Weights, levels: Floats) -> Weights:
    """For each level, the weight of the values that are no higher."""
    order = np.argsort(values)
    return np.append(0, np.cumsum(weights[order]))[np.searchsorted(values[order], levels, side="right")]


def _mahalanobis(z: Floats, x: Floats, weights: Weights) -> tuple[Floats, Floats]:
    """For each point, the direction in which it is most standard deviations from the mean, and that number squared."""
    centre = np.average(x, axis=0, weights=weights)
    spread = np.abs(x - centre).max(axis=0) + 1e-100
    rows, offsets = (x - centre) / spread, (z - centre) / spread
    covariance = (rows.T * (weights / weights.sum())) @ rows + 1e-12 * np.eye(len(centre))
    directions = np.linalg.solve(covariance, offsets.T).T
    distances, directions = (directions * offsets).sum(axis=1), directions / spread
    return directions / (np.abs(directions).max(axis=1, keepdims=True) + 1e-300), distances
