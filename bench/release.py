"""Time the installed package beside another build of it: ``python -m bench.release FOLDER [pattern]``.

Each build runs in a process of its own, and the two take turns, so that a drift in the machine's speed hits both alike.
A time is the least processor time of the turns. Exact depths have to agree.
"""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

import flatdepth
from bench.data import gaussian, make
from bench.problems import LINE_3, LINE_4, PLANE_5, Points, Shape, deep, own_rows

_TURN_SECONDS = 0.1
_TURNS = 7
_ENOUGH_SECONDS = 12  # for one case, after which two turns will do

Call = Callable[[], Any]
"""It returns what both builds have to agree on."""


def _depths(problem: Any, **options: Any) -> Call:
    return lambda: problem.solve(**options).depth


def _small_fit() -> Call:
    x, y, slope = gaussian(20, 1), gaussian(20, 1, seed=3)[:, 0], np.array([0.1 / 3])
    return lambda: flatdepth.regression_depth(x, y, slope, 0.1).depth


def _deepest(n: int, k: int, m: int = 1, **options: Any) -> Call:
    X, y = np.hsplit(gaussian(n, k + m), [k])
    return lambda: (fit := flatdepth.deepest_fit(X, y, time_limit=60, **options)).depth * (m == 1 and fit.optimal)


def _on_rows(function: Callable[[Any], Any], n: int, d: int) -> Call:
    return partial(function, gaussian(n, d))


def _outer_depths(rows: Any) -> Any:
    return flatdepth.tukey_depth(rows, rows, up_to=10).depth.clip(max=11)


def _one_new_row(d: int) -> Call:
    from flatdepth.sklearn import BagDistance

    model, row = BagDistance().fit(gaussian(1000, d)), gaussian(1, d, seed=5)
    return lambda: model.score_samples(row).shape


def _report() -> Call:
    table = dict(zip("xzy", gaussian(300, 3).T, strict=True))
    return lambda: flatdepth.regress("y ~ x + z", table).fit.depth


def cases() -> Iterator[tuple[str, Callable[[], Call]]]:
    """The name of each, and what sets it up. The data is Gaussian unless the name says otherwise."""
    yield "one Tukey depth, d = 2, n = 20", lambda: _depths(deep(Shape(0, 2), 20))
    yield "one regression depth, k = 1, n = 20", _small_fit
    for d, n, count in (2, 1000, 1000), (3, 1000, 100), (4, 200, 25), (5, 70, 20):
        yield (
            f"{count} rows, d = {d}, n = {n}",
            lambda d=d, n=n, count=count: _depths(own_rows("Gaussian", n, d, count)),
        )
        yield f"the centre, d = {d}, n = {n}", lambda d=d, n=n: _depths(deep(Shape(0, d), n))
    yield "50 rows of ratings, d = 4, n = 1000", lambda: _depths(own_rows("Likert", 1000, 4, 50))
    for n in 50_000, 200_000, 1_000_000:
        yield f"every row, d = 2, n = {n}", lambda n=n: _depths(Points(*[make("Gaussian", n, 2)] * 2))
    yield "rows up to depth 10, d = 3, n = 50000", partial(_on_rows, _outer_depths, 50_000, 3)
    for shape, n in (LINE_3, 1_000_000), (LINE_4, 100_000), (PLANE_5, 300):
        yield f"a deep {shape}, n = {n}", lambda shape=shape, n=n: _depths(deep(shape, n))
    yield "the deepest fit, k = 1, n = 10000", partial(_deepest, 10_000, 1)
    yield "the deepest fit, k = 3, n = 300", partial(_deepest, 300, 3)
    yield "the quick fit, k = 3, n = 1000", partial(_deepest, 1000, 3, prove=False)
    yield "two responses, gap 0.05, n = 1000", partial(_deepest, 1000, 1, 2, gap=0.05)
    for d, n in (2, 10_000), (3, 1000):
        yield f"the median, d = {d}, n = {n}", partial(_on_rows, lambda rows: flatdepth.tukey_median(rows).depth, n, d)
    yield (
        "a polytope, d = 3, n = 500",
        partial(_on_rows, lambda x: len(flatdepth.tukey_polytope(x, 50).vertices), 500, 3),
    )
    for d, n in (2, 1000), (10, 5000):
        distances = partial(_on_rows, lambda rows: flatdepth.bag_distance(rows, rows).distance.shape, n, d)
        yield f"bag distances of every row, d = {d}, n = {n}", distances
    for d in 2, 3, 5:
        yield f"one new row against BagDistance, d = {d}, n = 1000", partial(_one_new_row, d)
    yield "regress, k = 2, n = 300", _report


def serve() -> None:
    """Answer each line, which names a case, with its result and the seconds of one call."""
    setups, name, call = dict(cases()), None, None
    for line in sys.stdin:
        if line.strip() != name:
            call = setups[name := line.strip()]()
        count, start = 0, time.process_time()
        while (seconds := time.process_time() - start) < _TURN_SECONDS:
            results = [call() for _ in range(count // 4 + 1)]
            count += len(results)
        print(json.dumps([np.asarray(results[0]).tolist(), seconds / count]), flush=True)


def race(name: str, builds: list[subprocess.Popen[str]]) -> list[float]:
    """The seconds that each build takes for one case."""
    turns: list[list[float]] = []
    while len(turns) < _TURNS and (len(turns) < 2 or np.sum(turns) < _ENOUGH_SECONDS):
        answers = []
        for build in builds:
            print(name, file=build.stdin, flush=True)
            answers.append(json.loads(build.stdout.readline()))
        if answers[0][0] != answers[1][0]:
            sys.exit(f"{name}: the builds disagree")
        turns.append([seconds for _, seconds in answers])
    return np.min(turns, axis=0).tolist()


def main(folder: str, pattern: str = "") -> None:
    command = [sys.executable, "-c", "from bench.release import serve; serve()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        environments = os.environ, os.environ | {"PYTHONPATH": folder}
        builds = [stack.enter_context(subprocess.Popen(command, env=env, **pipes)) for env in environments]
        print(f"{'':52}{'this, ms':>12}{'other, ms':>12}{'times as fast':>15}")
        for name in filter(re.compile(pattern).search, dict(cases())):
            ours, theirs = race(name, builds)
            print(f"{name:52}{1e3 * ours:12.4g}{1e3 * theirs:12.4g}{theirs / ours:15.2f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
