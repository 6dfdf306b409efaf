"""The suite's own tools: checks that can fail, meters that measure, and results that merge."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bench.checks import check_alone, check_same, check_witness
from bench.growth import Step, rows_in, time_exponent
from bench.measure import peak_memory
from bench.peers import run_r
from bench.problems import LINE_4, Shape, deep, own_rows
from bench.report import sizes, titles
from bench.report.__main__ import main
from bench.report.results import Table
from bench.test_peers import count_differing

ROOT = Path(__file__).parents[1]
MACHINE = {
    "cpu": {},
    "machine": "m",
    "system": "s",
    "python_version": "3",
    "flatdepth": "1",
    "numpy": "2",
    "memory": None,
    "quick": False,
}


@pytest.mark.parametrize("shape", [Shape(0, 3), LINE_4], ids=str)
@pytest.mark.parametrize("error", [-1, 1])
def test_checks_refuse_a_wrong_depth(shape, error):
    problem = deep(shape, 40)
    right = problem.solve()
    check_alone(problem, right)
    wrong = replace(right, depth=right.depth + error)
    with pytest.raises(AssertionError, match="witness"):
        check_witness(problem, wrong)
    with pytest.raises(AssertionError, match="differ"):
        check_same(wrong, right)


def test_a_peer_that_differs_is_counted_and_our_wrong_depth_refused():
    problem = own_rows("Likert", 40, 3, 5)
    right = problem.solve()
    assert count_differing(problem, right, np.add(right.depth, [0, 1, 0, -1, 0])) == 2
    with pytest.raises(AssertionError):
        count_differing(problem, replace(right, depth=right.depth + 1, lower_bound=right.depth + 1), right.depth)


def test_r_gets_arrays_bit_for_bit():
    X = np.arange(6).reshape(2, 3) / 7
    assert run_r("list(X[1, ], dim(X), k)", X=X, k=2).tolist() == [*X[0], 2, 3, 2]


def test_meter_sees_memory_that_was_freed_again():
    peak = peak_memory(lambda: np.ones(5_000_000).sum())
    if peak is None:
        pytest.skip("peak memory is measured on Linux with glibc")
    assert peak == pytest.approx(40e6, rel=0.15)


def test_sizes_follow_a_power_law():
    steps = [Step(n, (n / 100) ** 2, None, 0) for n in (10, 20, 50, 200)]
    assert time_exponent(steps) == pytest.approx(2)
    assert [rows_in(seconds, steps) for seconds in (0.001, 1, 100)] == pytest.approx([0, 100, 1000])


def test_an_extrapolated_size_is_in_italics():
    row = {"question": "q", "d": 3, "rows in 1 s": 123.0, "rows in 1 minute": 1234.0, "measured up to": 200}
    _, second, minute = sizes.block({titles.SIZES: Table("", [row])})
    assert second.endswith("| q | 120 |") and minute.endswith("| q | *1,000* |")


def report(folder, tables, *options, machine=MACHINE):
    """The pages after a run in which one benchmark published each of these tables, given as title and rows."""
    runs = [
        {"fullname": title, "extra_info": {"tables": [{"title": title, "method": "How.", "rows": rows}]}}
        for title, rows in tables.items()
    ]
    saved = folder / "saved.json"
    saved.write_text(json.dumps({"machine_info": machine, "datetime": "2000-01-01", "benchmarks": runs}))
    main([str(saved), "--into", str(folder), *options])
    return pages(folder)


def pages(folder):
    return "".join((folder / name).read_text(encoding="utf-8") for name in ("docs/performance.md", "bench/RESULTS.md"))


def test_merge_replaces_only_what_was_run_again(tmp_path):
    report(tmp_path, {"First": [{"n": 1000}], "Second": [{"time (s)": 4.0}]}, "--merge")
    merged = report(tmp_path, {"Second": [{"time (s)": 0.002}]}, "--merge")
    assert "## First\n\nHow.\n\n| n |\n| --- |\n| 1,000 |\n" in merged
    assert "## Second\n\nHow.\n\n| time |\n| --- |\n| 2 ms |\n\n" in merged
    assert "## First" not in report(tmp_path, {"Second": [{"n": 2}]})


def test_merge_refuses_a_run_of_another_kind(tmp_path, capsys):
    before = report(tmp_path, {"First": [{"n": 1}]})
    with pytest.raises(SystemExit):
        report(tmp_path, {"First": [{"n": 2}]}, "--merge", machine={**MACHINE, "quick": True})
    assert "differ in: mode" in capsys.readouterr().err
    assert pages(tmp_path) == before


def test_a_failing_benchmark_loses_only_its_own_table(tmp_path):
    (tmp_path / "test_two.py").write_text(
        "def test_wrong(publish):\n    publish('Wrong', '', [{'n': 1}])\n    assert False\n"
        "def test_right(publish):\n    publish('Right', '', [{'n': 2}])\n"
    )
    saved = tmp_path / "saved.json"
    command = [sys.executable, "-m", "pytest", "-p", "bench.conftest", tmp_path, f"--benchmark-json={saved}"]
    assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode == pytest.ExitCode.TESTS_FAILED
    main([str(saved), "--into", str(tmp_path)])
    assert "## Right" in pages(tmp_path) and "## Wrong" not in pages(tmp_path)
    assert "test_wrong` failed" in pages(tmp_path)


def test_the_pages_say_where_a_peer_is_ahead(tmp_path):
    def case(n, ours):
        times = {"flatdepth (s)": ours, "ddalpha (s)": 1.0, "data-depth (s)": None, "speed-up": 1 / ours}
        return {"work": "one point", "d": 2, "n": n, **times}

    assert "In none of 2 [cases]" in report(tmp_path, {titles.SMALL: [case(20, 0.9), case(200, 0.1)]})
    behind = report(tmp_path, {titles.SMALL: [case(20, 3.0), case(50, 2.0), case(200, 0.1)]})
    sentence = "ddalpha is faster, up to n = 50. At worst flatdepth takes 3 times as long: 3 s for one point at d = 2"
    assert sentence in behind
    readme, written = ((folder / "README.md").read_text(encoding="utf-8") for folder in (ROOT, tmp_path))
    block = re.compile("<!-- headlines.*end of headlines -->", re.DOTALL)
    assert sentence in block.search(written)[0]
    assert block.split(written) == block.split(readme)


def test_the_links_of_the_full_results_lead_somewhere():
    page = Path(__file__).with_name("RESULTS.md")
    links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    assert links
    for path, anchor in links:
        assert (page.parent / path).exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / path).read_text("utf-8").lower()
