"""The suite's own tools: checks that can fail, meters that measure, and results that merge."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bench.checks import check_alone, check_same, check_witness
from bench.growth import Step, time_exponent
from bench.measure import peak_memory
from bench.problems import LINE_4, Shape, deep
from bench.report.__main__ import main
from bench.report.headlines import END, START
from bench.report.sizes import rows_in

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


def test_meter_sees_memory_that_was_freed_again():
    peak = peak_memory(lambda: np.ones(5_000_000).sum())
    if peak is None:
        pytest.skip("peak memory is measured on Linux with glibc")
    assert peak == pytest.approx(40e6, rel=0.15)


def test_sizes_follow_a_power_law():
    steps = [Step(n, (n / 100) ** 2, None, 0) for n in (10, 20, 50, 200)]
    assert time_exponent(steps) == pytest.approx(2)
    assert rows_in(1, steps) == (pytest.approx(100), True)
    assert rows_in(100, steps) == (pytest.approx(1000), False)
    assert rows_in(0.001, steps) == (0, True)


def report(folder, figures, *options, machine=MACHINE, **facts):
    """The pages after a run that measured these figures, each with a target of at most 3."""
    target = {"group": "Group", "sense": "at most", "limit": 3}
    runs = [
        {"fullname": case, "extra_info": {"targets": [{**target, "case": case, "measured": figure}], **facts}}
        for case, figure in figures.items()
    ]
    saved = folder / "saved.json"
    saved.write_text(json.dumps({"machine_info": machine, "datetime": "2000-01-01", "benchmarks": runs}))
    main([str(saved), "--into", str(folder), *options])
    return pages(folder)


def pages(folder):
    return "".join((folder / name).read_text(encoding="utf-8") for name in ("docs/performance.md", "bench/RESULTS.md"))


def test_merge_replaces_only_what_was_run_again(tmp_path):
    assert "- Group: second. It is 4, and should be at most 3." in report(tmp_path, {"first": 1, "second": 4})
    merged = report(tmp_path, {"second": 2}, "--merge")
    assert "| first | 1 | at most 3 | met |" in merged
    assert "| second | 2 | at most 3 | met |" in merged
    assert "- Group" not in merged
    assert "| first |" not in report(tmp_path, {"second": 2})


@pytest.mark.parametrize(
    ("change", "message"), [({"machine": {**MACHINE, "quick": True}}, "differ in: mode"), ({"reused": True}, "--reuse")]
)
def test_merge_refuses_what_does_not_belong(tmp_path, capsys, change, message):
    before = report(tmp_path, {"first": 1})
    with pytest.raises(SystemExit):
        report(tmp_path, {"first": 2}, "--merge", **change)
    assert message in capsys.readouterr().err
    assert pages(tmp_path) == before


def test_the_readme_gets_the_headlines_between_its_markers(tmp_path):
    readme = tmp_path / "README.md"
    readme.write_text(f"Before\n{START}\nstale\n{END}\nAfter\n")
    headline = {"d": 3, "n": 1000, "queries": "centre", "count": 4, "ours": 2.0, "theirs": 14.0}
    row = "| Tukey depth, d = 3, n = 1,000 | 4 centres | 500 ms | 7 times as fast as ddalpha |"
    assert row in report(tmp_path, {"first": 1}, headline=headline)
    text = readme.read_text(encoding="utf-8")
    assert text.startswith(f"Before\n{START}\n\n| Work |")
    assert text.endswith(f"{row}\n\n{END}\nAfter\n")


def test_the_links_of_the_full_results_lead_somewhere():
    page = Path(__file__).with_name("RESULTS.md")
    links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    assert links
    for path, anchor in links:
        assert (page.parent / path).exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / path).read_text("utf-8").lower()
