"""Threads, forks, leaks, memory caps and stacks. What could kill the interpreter runs in one of its own."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cases
import catalogue
import pytest
from c_api import NO_MEMORY
from cases import METHODS

from flatdepth import tukey_depth

SANITIZED = os.environ.get("FLATDEPTH_BUILD") == "sanitize"

measures_memory = pytest.mark.skipif(
    SANITIZED or sys.platform != "linux",
    reason="reads Linux's memory figures, which AddressSanitizer's shadow and quarantine distort",
)

PRELUDE = f"""
import gc, os, sys, threading, warnings
sys.path.insert(0, {str(Path(__file__).parents[1] / "support")!r})
import numpy as np
import catalogue
from flatdepth import *

def megabytes(field="VmRSS"):
    gc.collect()
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith(field)) / 1024

def growth(step, times):
    for _ in range(min(times // 4, 2000)):
        step()
    before = megabytes()
    for _ in range(times):
        step()
    return megabytes() - before
"""


def run(script):
    """The numbers that a script prints. One malloc arena, with large blocks mapped, lets frees show at once."""
    settings = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1", "MALLOC_MMAP_THRESHOLD_": "131072"}
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, env=os.environ | settings)
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]


def test_many_threads_at_once():
    calls = [cases.small(seed) for seed in range(40)] + [cases.mid_size(seed) for seed in range(8)]
    expected = [case.run() for case in calls]

    def work(index):
        result = calls[index % len(calls)].run(method=METHODS[index // len(calls)], workers=1 + index % 2)
        return result, result.witness.indices

    with ThreadPoolExecutor(16) as pool:
        assert [result for result, _ in pool.map(work, range(3 * len(calls)))] == 3 * expected


def test_threads_share_data_and_a_result():
    data = catalogue.make("rounded", 200, 3)
    shared = tukey_depth(data[0] / 4, data)
    with ThreadPoolExecutor(8) as pool:
        batches = pool.map(lambda _: tukey_depth(data[:30], data), range(16))
        sizes = pool.map(lambda _: len(shared.witness.indices), range(16))
        assert list(batches) == [tukey_depth(data[:30], data)] * 16
        assert list(sizes) == [shared.depth] * 16


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer's allocator can stay locked in a child")
def test_a_child_forked_while_another_thread_computes():
    statuses = run("""
        import signal
        data = catalogue.make("gaussian", 300, 4)
        def depths():
            return tukey_depth(data[:20], data, workers=2), tukey_depth(np.zeros(4), data, workers=2)
        expected, stop = depths(), threading.Event()
        def keep_busy():
            while not stop.is_set():
                depths()
        threading.Thread(target=keep_busy).start()
        for _ in range(5):
            if (child := os.fork()) == 0:
                signal.alarm(100)
                os._exit(depths() != expected)
            print(os.waitpid(child, 0)[1])
        stop.set()
    """)
    assert statuses == [0] * 5


@measures_memory
def test_memory_is_flat_over_100000_calls():
    (grown,) = run("""
        import itertools
        data = [catalogue.make(family, 5, 3) for family in ("gaussian", "grid", "one_ulp")]
        turns = itertools.cycle(itertools.product(data, ("auto", "search", "decomposition"), (2, 3)))
        def step():
            rows, method, d = next(turns)
            tukey_depth(rows[0, :d], rows[:, :d], method=method)
        print(growth(step, 100_000))
    """)
    assert grown < 1


@measures_memory
def test_memory_is_flat_over_every_kind_of_call():
    (grown,) = run("""
        import cases
        calls = [cases.small(seed) for seed in range(30)]
        def step():
            for case in calls:
                for method in ("search", "decomposition"):
                    case.run(method=method).witness.indices
        print(growth(step, 20))
    """)
    assert grown < 1


@measures_memory
@pytest.mark.parametrize("ending", ["with ctrl_c_after(0.01): call(**options)", "call(time_limit=0.01, **options)"])
def test_memory_is_flat_over_calls_that_are_cut_short(ending):
    (grown,) = run(f"""
        from hard import ctrl_c_after, plane, point
        warnings.simplefilter("ignore", TimeLimitWarning)
        def step():
            for call in (point, plane):
                for options in ({{"method": "decomposition"}}, {{"workers": 1}}, {{"workers": 2}}):
                    {ending}
        print(growth(step, 8))
    """)
    assert grown < 3


@measures_memory
@pytest.mark.parametrize(
    ("n", "m", "method", "workers"),
    [(300_000, 2, "decomposition", 1), (1500, 3, "decomposition", 2), (200_000, 4, "search", 1)],
)
def test_under_a_memory_cap_calls_raise_and_leak_nothing(n, m, method, workers):
    """Caps of many sizes make a different allocation the one that fails."""
    failures, grown, depth = run(f"""
        import resource
        warnings.simplefilter("ignore", TimeLimitWarning)
        data = catalogue.make("gaussian", {n}, {m} + 1)
        fits, (_, ceiling) = np.zeros(({workers}, {m}, 1)), resource.getrlimit(resource.RLIMIT_AS)
        threading.stack_size(1 << 18)
        def fails(room):
            resource.setrlimit(resource.RLIMIT_AS, (int((megabytes("VmSize") + room) * 2**20), ceiling))
            try:
                regression_depth(data[:, 0], data[:, 1:], fits, 0, method={method!r}, workers={workers}, time_limit=0.3)
            except MemoryError:
                return True
            finally:
                resource.setrlimit(resource.RLIMIT_AS, (ceiling, ceiling))
            return False
        fails(20)
        before = megabytes("VmSize")
        print(sum(map(fails, range(2, 42, 4))), megabytes("VmSize") - before, tukey_depth(2, [1, 2, 3]).depth)
    """)
    assert failures >= 3
    assert grown < 3
    assert depth == 2


@measures_memory
def test_under_a_memory_cap_the_c_interface_gives_a_status_and_leaks_nothing():
    *statuses, grown = run("""
        import resource
        from c_api import *
        data, (_, ceiling) = catalogue.make("gaussian", 300_000, 3), resource.getrlimit(resource.RLIMIT_AS)
        found, made = outputs(1, data.shape), c_void_p()
        def capped(room, *arguments):
            resource.setrlimit(resource.RLIMIT_AS, (int((megabytes("VmSize") + room) * 2**20), ceiling))
            status = call(*arguments)
            resource.setrlimit(resource.RLIMIT_AS, (ceiling, ceiling))
            return status
        with handle(data) as dataset:
            before = megabytes("VmSize")
            for room in (1, 3):
                print(capped(room, "dataset_depth", dataset, data, 1, None, found.struct))
                print(capped(room, "dataset_new", data, *data.shape, *data.strides, None, 1, made))
            for room in (1, 3, 8):
                print(capped(room, "tukey_depth", data, *data.shape, data, 1, found.depth))
                print(capped(room, "min_coverage", data, data, len(data), 2, 1, found.depth))
            print(megabytes("VmSize") - before)
    """)
    assert statuses == [NO_MEMORY] * 10
    assert grown < 3


@measures_memory
def test_calls_of_the_c_interface_leak_nothing():
    (grown,) = run("""
        from c_api import *
        data = catalogue.make("gaussian", 4000, 2)
        data[:, 0] = np.arange(4000) % 7 / 3**0.5
        found, stop, bad = outputs(2, data.shape), np.ones(1, np.intc), np.array([0, 0, 0, np.nan])
        def step():
            with handle(data) as dataset:
                for points, limits in [(data, {}), (data, {"work_limit": 0}), (data, {"stop": stop}), (bad, {})]:
                    call("dataset_depth", dataset, points, 2, options(**limits), found.struct)
            call("tukey_depth", data, *data.shape, bad, 2, found.depth)
            call("tukey_depth", data, *data.shape, data, 2, found.depth)
        print(growth(step, 400))
    """)
    assert grown < 2


def test_deep_decompositions_fit_in_a_small_stack():
    """Rows in convex position make cones with hundreds of rays; sorted or graded weights make long chains of cuts."""
    depths = run("""
        x = np.arange(400.0)
        powers, noise = np.column_stack([x, x * x]), catalogue.make("gaussian", 400, 2)
        def work():
            for y, weights in [(noise, None), (noise[:, :1], None), ((-1) ** x[:, None], 1 + x)]:
                for method in ("decomposition", "search"):
                    fits = np.zeros((2, y.shape[1], 2))
                    print(*regression_depth(powers, y, fits, 0, weights=weights, method=method, workers=2).depth)
        threading.stack_size(1 << 17)
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
    """)
    assert len(depths) == 12
    assert depths == [depths[0]] * 4 + [depths[4]] * 4 + [depths[8]] * 4


@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer makes every frame larger")
def test_threads_of_every_search_fit_in_a_small_stack():
    """Rows of all magnitudes keep halving from deciding them, so each search goes as deep as it can."""
    ordered = run("""
        threading.stack_size(1 << 17)
        warnings.simplefilter("ignore")
        rng = np.random.default_rng(0)
        def work():
            for d in (3, 4, 6):
                for scales in (10.0 ** rng.uniform(-200, 200, (100, width)) for width in (1, d)):
                    data, limits = rng.normal(size=(100, d)) * scales, {"workers": 2, "time_limit": 0.2}
                    results = [tukey_depth(np.zeros(d), data, **limits), tukey_median(data, **limits)]
                    for k in (1, d - 1):
                        X, y = np.hsplit(data, [k])
                        results.append(regression_depth(X, y, np.zeros((d - k, k)), 0, **limits))
                        results.append(deepest_fit(X, y, **limits))
                    tukey_polytope(data, 5, **limits), bag_distance(data, data, **limits)
                    print(int(all(result.lower_bound <= result.depth for result in results)))
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
    """)
    assert ordered == [1] * 6
