"""The work of circuits and of boxes on shallow points, which sets their constants in _core/search/cost.pxi."""

import time

import numpy as np
from flatdepth._core.testing import Sphere

from bench.data import Floats, gaussian

RANKS = [6, 7, 8, 10]
# By n: distances from the centre, for depths of up to about 25.
DISTANCES = {30: [0], 60: [0, 0.5], 200: [1, 1.3, 1.6], 1000: [1.9, 2.1, 2.4], 10_000: [2.8, 3.1]}
MOST_WORK = 5e8


def measure(rows: Floats, *, by_circuits: bool) -> str:
    sphere, start = Sphere(rows), time.process_time()
    lower, upper = sphere.bounds(np.ones(len(rows), np.int64), by_circuits, 3, MOST_WORK)
    return f"{lower:3} to {upper:3} {sphere.work / 1e6:8.1f} {1e3 * (time.process_time() - start):8.1f}"


def main() -> None:
    print("rank, n and distance; for circuits and then for boxes: the bounds, millions of work, and milliseconds")
    for rank in RANKS:
        for n, distances in DISTANCES.items():
            for distance in distances:
                rows = gaussian(n, rank) - distance * np.eye(rank)[0]
                cells = (measure(rows, by_circuits=by_circuits) for by_circuits in (True, False))
                print(f"{rank:2} {n:6} {distance:4}", *cells, sep="  |  ", flush=True)


if __name__ == "__main__":
    main()
