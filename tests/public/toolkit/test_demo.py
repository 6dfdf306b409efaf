"""The demo shows what it says: outliers make least squares shallow, and leave least absolute deviations deep."""

import re
import runpy
from pathlib import Path


def test_the_table(capsys):
    runpy.run_path(str(Path(__file__).parents[3] / "examples/demo.py"), run_name="__main__")
    depths, report = capsys.readouterr().out.split("\nSepal length against")
    rows = [line.split()[-4:] for line in depths.splitlines()[-4:]]
    for depth, exact, in_wedge, recounted in rows:
        assert (exact, in_wedge, recounted) == ("True", depth, depth)
    squares, deviations, spoilt_squares, spoilt_deviations = (int(row[0]) for row in rows)
    assert spoilt_squares < squares / 2
    assert spoilt_deviations > 0.8 * deviations
    *_, low, high = next(line for line in report.splitlines() if line.startswith("petal")).split()
    assert float(low) < 0.9 < float(high) < float(low) + 1  # Least squares has 0.90 without the outliers.
    assert 15 <= int(re.search(r"(\d+) set aside", report)[1]) <= 18
