"""The scripts in examples/, run as a user runs them."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"


def run(name, folder):
    """What the script prints. It has to save a picture, and must not warn."""
    picture = folder / "picture.png"
    # A time limit may run out on a slow machine, which leaves a usable fit.
    filters = ["error", "ignore:time_limit was too short", *sys.warnoptions]
    command = [sys.executable, *(f"-W{each}" for each in filters), EXAMPLES / name, picture]
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONWARNINGS": ""}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    assert done.returncode == 0, done.stderr
    assert picture.read_bytes().startswith(b"\x89PNG")
    return done.stdout


def numbers(pattern, text):
    return [float(number) for number in re.findall(pattern, text)]


def test_every_script_is_run():
    assert {path.stem for path in EXAMPLES.glob("*.py")} == {"demo", "fertility", "food_spending", "wine_chemistry"}


def test_fertility(tmp_path):
    pytest.importorskip("statsmodels")
    output = run("fertility.py", tmp_path)
    assert "194 used, 25 dropped for missing values" in output
    ordinary, deepest = numbers(r"(?:depth|fit) of (\d+)", output)
    assert ordinary < deepest
    assert [p < 0.05 for p in numbers(r"p = (\S+)", output)] == [True, True, False]


def test_food_spending(tmp_path):
    pytest.importorskip("statsmodels")
    output = run("food_spending.py", tmp_path)
    ordinary, absolute, deepest = numbers(r"(\d+) of 235", output)
    assert ordinary < absolute < deepest
    assert [p < 0.01 for p in numbers(r"p = (\S+)", output)] == [True] * 3


def test_wine_chemistry(tmp_path):
    output = run("wine_chemistry.py", tmp_path)
    ordinary, deepest, spoilt_ordinary, spoilt_deepest = numbers(r"slopes +(\S+)", output)
    assert abs(deepest - spoilt_deepest) < 0.2 < 0.4 < abs(ordinary - spoilt_ordinary)
    depths = numbers(r"(\d+) of 178", output)
    assert depths[0] <= depths[1] and 2 * depths[2] < depths[3]
    assert 0 < len(re.search(r"residuals: (.*)", output)[1].split()) <= 0.08 * 178
    assert numbers(r"p = (\S+)", output)[0] < 0.05
