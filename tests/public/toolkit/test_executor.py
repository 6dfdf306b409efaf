"""executor=, with thread pools, process pools and a Dask cluster on loopback."""

import _thread
import multiprocessing
import os
import pickle
import sys
import threading
import time
import traceback
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import catalogue
import numpy as np
import oracle
import pytest
import surveys

import flatdepth
from flatdepth import Flat, SlowQueryWarning, TimeLimitWarning, TooLargeError, depth_test, regress, tukey_depth

# Only a failing test waits so long.
PATIENCE = 120

RNG = np.random.default_rng(0)
DATA, POINTS = RNG.normal(size=(60, 3)).round(1), 0.5 * RNG.normal(size=(41, 3)).round(1)
# No method finishes these queries.
HARD_DATA, HARD_POINTS = RNG.normal(size=(1500, 14)), 0.01 * RNG.normal(size=(24, 14))


@contextmanager
def process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(2) as pool:
        yield pool


@pytest.fixture(scope="module")
def processes():
    with process_pool() as pool:
        yield pool


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    # Dask serves HTTP even without a dashboard, by default on a fixed port.
    local = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": local}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def dask_executor(client):
    return client.get_executor()


@pytest.fixture(params=["threads", "processes", "client", "dask_executor"])
def executor(request):
    return request.getfixturevalue(request.param)


class Inline(Executor):
    """Runs each task at once, after a trip through pickle, and notes its size."""

    def __init__(self):
        self.sizes = []

    def submit(self, function, *args):
        message = pickle.dumps((function, args))
        self.sizes.append(len(message))
        function, args = pickle.loads(message)
        future = Future()
        future.set_result(function(*args))
        return future


class Stalled(Executor):
    """Never starts a task."""

    def __init__(self):
        self.futures = []

    def submit(self, function, *args):
        self.futures.append(Future())
        return self.futures[-1]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def busy_threads():
    """How many other threads of this process are inside the package."""
    frames = [frame for thread, frame in sys._current_frames().items() if thread != threading.main_thread().ident]
    stacks = [traceback.extract_stack(frame) for frame in frames]
    return sum(any(frame.filename.startswith(flatdepth.__path__[0]) for frame in stack) for stack in stacks)


def assert_both_workers_are_free(executor, folder):
    """Two tasks that wait for each other can only end if they run at once."""
    futures = [executor.submit(meet, folder, name) for name in "ab"]
    assert [future.result(PATIENCE) for future in futures] == [True, True]


def meet(folder, name):
    (folder / name).touch()
    wait_until(lambda: len(list(folder.iterdir())) == 2)
    return True


CALLS = {
    "points": ("tukey_depth", (POINTS, DATA), {"weights": np.arange(60) % 3}),
    "one point": ("tukey_depth", (POINTS[0], DATA), {"workers": 2}),
    "no points": ("tukey_depth", (POINTS[:0], DATA), {}),
    "fractions": ("tukey_depth", (catalogue.make("fractions", 9, 2, 1), catalogue.make("fractions", 20, 2)), {}),
    "fits": ("regression_depth", (DATA[:, 0], DATA[:, 1:], POINTS[:, :2, None], 0.1), {"method": "decomposition"}),
    "flats": (
        "flat_depth",
        ([Flat(POINTS[i], POINTS[i + 1 : i + 1 + i % 3]) for i in range(12)] + [Flat([0, 0, 0], [[0, 0, 1]])], DATA),
        {},
    ),
    "crossing": ("crossing_distance", (Flat([0, 0, 0]), Flat([0, 1, 2], [[1, 0, 1]])), {"points": DATA}),
    "coverage": ("min_coverage", (DATA[:, :2], DATA[:, 2]), {}),
}


@pytest.mark.parametrize("call", CALLS)
def test_results_and_witnesses_are_those_of_a_local_run(executor, call):
    name, args, options = CALLS[call]
    function = getattr(flatdepth, name)
    result = function(*args, **options, executor=executor)
    assert result == function(*args, **options)
    witnesses = result.witness if np.ndim(result.depth) else [result.witness]
    assert [witness.verify() for witness in witnesses] == np.ravel(result.depth).tolist()


def test_any_executor_gives_the_brute_force():
    expected = [oracle.tukey_depth(point, DATA[:15]) for point in POINTS]
    assert tukey_depth(POINTS, DATA[:15], executor=Inline()).depth.tolist() == expected


def test_resamples_are_those_of_a_local_run(executor):
    fit = DATA[:, :2], DATA[:, 2], [0.1, 0], 0
    there, here = (depth_test(*fit, n_resamples=99, rng=0, executor=where) for where in (executor, None))
    assert there == here
    assert there.null_distribution.tolist() == here.null_distribution.tolist()


def test_the_data_is_not_sent_for_each_query_or_resample():
    data = np.random.default_rng(1).normal(size=(2000, 2))
    calls = [
        lambda pool: tukey_depth(data[:400], data, executor=pool),
        lambda pool: depth_test(data[:, 0].round(), data[:, 1], 0, 0, n_resamples=400, executor=pool),
    ]
    for call in calls:
        pool = Inline()
        call(pool)
        assert 4 <= len(pool.sizes) <= 4 * os.cpu_count()
        assert max(pool.sizes) < 1.25 * data.nbytes


def test_resamples_under_a_time_limit_do_not_wait_for_chunks_that_never_start():
    class OneSlot(Inline):
        def submit(self, function, *args):
            return Future() if self.sizes else super().submit(function, *args)

    with pytest.warns(TimeLimitWarning):
        fit = DATA[:20, :2], DATA[:20, 2], [0.1, 0], 0
        result = depth_test(*fit, n_resamples=160 * os.cpu_count(), executor=OneSlot(), time_limit=2)
    assert len(result.null_distribution) >= 10


def test_dask_gets_large_data_once(client, monkeypatch):
    data, sizes, submit = np.random.default_rng(1).normal(size=(1_400_000, 1)), [], client.submit

    def counted(function, *args, **options):
        sizes.append(len(pickle.dumps((function, args))))
        return submit(function, *args, **options)

    monkeypatch.setattr(client, "submit", counted)
    assert tukey_depth(data[:8], data, executor=client) == tukey_depth(data[:8], data)
    assert data.nbytes < sum(sizes) < 1.1 * data.nbytes


@pytest.fixture(scope="module")
def uneven_client():
    """Of workers 0, 1 and 2 in this process. They have two threads each, and only the last has a licence."""
    distributed = pytest.importorskip("distributed")
    local = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "scheduler_kwargs": local}
    with (
        distributed.LocalCluster(n_workers=3, threads_per_worker=2, processes=False, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.sync(cluster.workers[2].set_resources, licence=1)
        yield client


@pytest.mark.parametrize(
    ("restriction", "allowed"),
    [
        (lambda workers: {"workers": workers[1].address}, {1}),
        (lambda workers: {"workers": [workers[1].address.removeprefix("tcp://")]}, {1}),
        (lambda _: {"workers": 0}, {0}),
        (lambda _: {"workers": [0, 2]}, {0, 2}),
        (lambda _: {"workers": ["127.0.0.1"]}, {0, 1, 2}),
        (lambda _: {"resources": {"licence": 1}}, {2}),
    ],
    ids=["address", "bare address", "name", "names", "host", "resources"],
)
def test_dask_uses_only_the_allowed_workers(uneven_client, restriction, allowed):
    workers = uneven_client.cluster.workers
    data = np.random.default_rng(1).normal(size=(4000, 1))
    before = {name: len(worker.state.log) for name, worker in workers.items()}
    executor = uneven_client.get_executor(**restriction(workers))
    assert tukey_depth(data[:24], data, executor=executor) == tukey_depth(data[:24], data)
    events = [(name, event) for name, worker in workers.items() for event in list(worker.state.log)[before[name] :]]
    stored = {(name, event[0]) for name, event in events if event[1] == "put-in-memory"}
    assert stored and {name for name, _ in stored} <= allowed


def test_an_error_in_a_worker_reaches_the_caller(executor):
    data = np.random.default_rng(1).normal(size=(200, 40))
    with pytest.raises(TooLargeError):
        tukey_depth(np.zeros((3, 40)), data, executor=executor)
    assert tukey_depth(POINTS, DATA, executor=executor) == tukey_depth(POINTS, DATA)


def test_progress_counts_the_queries(executor, capsys):
    tukey_depth(POINTS, DATA, executor=executor, progress=True)
    assert "41.00/41" in capsys.readouterr().err


def test_time_limit_gives_bounds_and_one_warning(executor, tmp_path):
    with pytest.warns(TimeLimitWarning, match="24 of 24") as caught:
        result = tukey_depth(HARD_POINTS, HARD_DATA, executor=executor, time_limit=0.5)
    assert len(caught) == 1
    assert (result.lower_bound < result.depth).all()
    assert [len(witness.indices) for witness in result.witness[:3]] == result.depth[:3].tolist()
    assert_both_workers_are_free(executor, tmp_path)


def test_ample_time_gives_exact_depths(executor):
    assert tukey_depth(POINTS, DATA, executor=executor, time_limit=PATIENCE) == tukey_depth(POINTS, DATA)


def test_time_limit_holds_when_the_executor_never_starts():
    pool, true = Stalled(), tukey_depth(POINTS, DATA).depth
    with pytest.warns(TimeLimitWarning):
        result = tukey_depth(POINTS, DATA, executor=pool, time_limit=0.01)
    assert (result.lower_bound <= true).all() and (true <= result.depth).all()
    assert [witness.verify() for witness in result.witness] == result.depth.tolist()
    assert all(future.cancelled() for future in pool.futures)


def test_nothing_is_submitted_after_the_deadline():
    pool = Stalled()
    with pytest.warns(TimeLimitWarning):
        tukey_depth(HARD_POINTS, HARD_DATA, executor=pool, time_limit=0)
    assert pool.futures == []


def test_a_long_wait_warns_once_in_the_caller(executor, request):
    expected = tukey_depth(POINTS, DATA)
    request.getfixturevalue("no_patience")
    with pytest.warns(SlowQueryWarning, match="for its workers") as caught:
        assert tukey_depth(POINTS, DATA, executor=executor) == expected
    assert [warning.filename for warning in caught] == [__file__]
    for limit in ("time_limit", "work_limit"):
        assert tukey_depth(POINTS, DATA, executor=executor, **{limit: PATIENCE}) == expected


@contextmanager
def once(condition, action):
    """Act from another thread as soon as the condition holds."""
    thread = threading.Thread(target=lambda: (wait_until(condition), action()))
    thread.start()
    try:
        yield
    finally:
        thread.join()


def running(executor):
    """A condition: the executor has begun to work."""
    if isinstance(executor, ThreadPoolExecutor):
        return lambda: busy_threads() >= 2
    if isinstance(executor, ProcessPoolExecutor):
        psutil = pytest.importorskip("psutil")
        tukey_depth(POINTS, DATA, executor=executor)
        workers = [psutil.Process(pid) for pid in executor._processes]
        before = sum(worker.cpu_times().user for worker in workers)
        return lambda: sum(worker.cpu_times().user for worker in workers) > before + 0.5
    client = getattr(executor, "_client", executor)
    return lambda: all(client.run(lambda dask_worker: dask_worker.state.executing_count).values())


def test_ctrl_c_ends_the_call_and_frees_the_workers(executor, tmp_path):
    with pytest.raises(KeyboardInterrupt), once(running(executor), _thread.interrupt_main):
        tukey_depth(HARD_POINTS, HARD_DATA, executor=executor)
    assert_both_workers_are_free(executor, tmp_path)


def test_a_regression_is_the_same_on_any_executor(executor):
    here, there = (regress("y ~ x + z", surveys.table(30), n_resamples=59, executor=each) for each in (None, executor))
    assert here.cov_params().equals(there.cov_params())
    assert here.test_linearity(n_resamples=29) == here.test_linearity(n_resamples=29, executor=executor)


def test_a_cancelled_chunk_is_an_error_and_not_a_hang():
    pool = Stalled()
    with pytest.raises(CancelledError), once(lambda: pool.futures, lambda: pool.futures[0].cancel()):
        tukey_depth(POINTS, DATA, executor=pool)
    assert all(future.cancelled() for future in pool.futures)


def test_a_pool_that_is_shut_down_or_broken_says_so():
    with process_pool() as pool:
        pool.submit(os._exit, 1)
        with pytest.raises(BrokenExecutor):
            tukey_depth(HARD_POINTS, HARD_DATA, executor=pool)
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(RuntimeError, match="shutdown"):
        tukey_depth(POINTS, DATA, executor=pool)


@pytest.mark.parametrize("rows", [300, 100_000], ids=["data in each chunk", "data kept by Dask"])
def test_a_killed_dask_worker_loses_no_result(client, tmp_path, rows):
    from distributed import WorkerPlugin

    class Die(WorkerPlugin):
        """Ends the first worker that is about to hand in a chunk, with the data that it holds."""

        def transition(self, key, start, finish, **_):
            if start == "executing" and key.startswith("run"):
                try:
                    (tmp_path / "killed").touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(1)

    data = np.random.default_rng(1).normal(size=(rows, 2))
    client.wait_for_workers(2, PATIENCE)
    client.register_plugin(Die(), name="die")
    try:
        result = tukey_depth(data[:16], data, executor=client)
    finally:
        client.wait_for_workers(2, PATIENCE)
        client.unregister_worker_plugin("die")
    assert (tmp_path / "killed").exists()
    assert result == tukey_depth(data[:16], data)
