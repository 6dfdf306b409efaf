"""Run the README's examples as installed: `python run_readme.py formula,plot` names the extras that are there.

Each extra's module must work if it is there, and otherwise fail with an error that says what to install.
"""

import contextlib
import io
import re
import sys
from pathlib import Path

USES = {
    "plot": "import flatdepth.plot; flatdepth.plot.bagplot([[i, i * i % 11] for i in range(30)])",
    "sklearn": "import flatdepth.sklearn",
    "skfda": "import flatdepth.compat.skfda",
    "dask": "import distributed",
    "formula": "import flatdepth; flatdepth.regress('y ~ x', {'x': [*range(9)], 'y': [3, 1, 4, 1, 5, 9, 2, 6, 5]})",
}
# scikit-fda depends on these packages itself.
BROUGHT = {"skfda": {"plot", "sklearn"}}


def run_examples(extras: set[str]) -> None:
    """A block that starts by naming an extra in a comment runs only with that."""
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    blocks, names = re.findall(r"^```python\n(.*?)^```", readme, re.MULTILINE | re.DOTALL), dict[str, object]()
    assert blocks
    for block in blocks:
        if set(re.findall(r"needs the extra `(\w+)`", block)) <= extras:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(block, names)
            promised = re.findall(r"# -> (.*)", block)
            assert printed.getvalue() and (not promised or printed.getvalue().splitlines() == promised), block


def check_extra(extra: str, *, installed: bool) -> None:
    try:
        exec(USES[extra], {})
    except ImportError as error:
        assert not installed and (extra == "dask" or "pip install" in str(error)), f"{extra}: {error}"
    else:
        assert installed or extra == "dask", f"{extra} works without being installed"


if __name__ == "__main__":
    given = set(filter(None, sys.argv[1].split(",")))
    given = given.union(*(BROUGHT.get(extra, ()) for extra in given))
    run_examples(given)
    for name in USES:
        check_extra(name, installed=name in given)
