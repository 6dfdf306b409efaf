"""The README and the pages under docs/: their examples run, and their links lead somewhere."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import flatdepth
from flatdepth import plot

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
SHOWN_OUTPUT = re.compile(r"^```\n\n```text\n(.*?)^```", re.MULTILINE | re.DOTALL)
OPTIONAL_IMPORTS = {
    "formulaic": re.compile(r"\bregress\("),
    "skfda": re.compile(r"^(from|import) .*\bskfda\b", re.MULTILINE),
    "depth": re.compile(r"^(from|import) depth\b", re.MULTILINE),
    "distributed": re.compile(r"^(from|import) (dask|distributed)\b", re.MULTILINE),
    "statsmodels": re.compile(r"^(from|import) statsmodels\b", re.MULTILINE),
}


def read(page):
    return page.read_text(encoding="utf-8")


def program(text):
    """A page's blocks on their own lines, up to the first that lacks a package; and that package, or None."""
    code = ""
    for block in PYTHON_BLOCK.finditer(text):
        for package, imports in OPTIONAL_IMPORTS.items():
            if imports.search(block[1]) and find_spec(package) is None:
                return code, package
        code += "\n" * (text.count("\n", 0, block.start(1)) - code.count("\n")) + block[1]
    return code, None


def check(code, folder, shown=()):
    """Run the code as a script. It prints the `shown` texts. If it has `# -> text` comments, they are the rest."""
    script = folder / "page.py"
    script.write_text(code, encoding="utf-8")
    environment = os.environ | {"MPLBACKEND": "Agg"}
    done = subprocess.run([sys.executable, script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    printed = "".join(line.rstrip() + "\n" for line in done.stdout.splitlines())
    for text in shown:
        assert text in printed
        printed = printed.replace(text, "", 1)
    if promised := re.findall(r"# -> (.*)", code):
        assert printed.splitlines() == promised


def anchors(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if PYTHON_BLOCK.search(read(page))], ids=lambda p: p.name)
def test_examples_run(page, tmp_path):
    code, missing = program(read(page))
    check(code, tmp_path, [] if missing else SHOWN_OUTPUT.findall(read(page)))
    if missing:
        pytest.skip(f"the rest of the page needs {missing}")


@pytest.mark.parametrize("example", ["print(1 + 1)  # -> 3", "1 / 0"])
def test_a_wrong_example_fails(example, tmp_path):
    with pytest.raises(AssertionError):
        check(program(f"Text.\n\n```python\n{example}\n```\n")[0], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", read(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name}) |" not in read(README)] == []


def test_the_manual_has_every_public_name():
    manual = "".join(map(read, PAGES))
    assert [name for name in flatdepth.__all__ if f"`{name}`" not in manual] == []
    assert [name for name in plot.__all__ if not re.search(rf"`(plot\.)?{name}`", manual)] == []
