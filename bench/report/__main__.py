"""Write docs/performance.md, bench/RESULTS.md, and a block each of README.md and docs/sizes.md, from the results."""

import argparse
import json
from pathlib import Path

from bench.report import full, performance, sizes
from bench.report.results import Results, Unusable

_ROOT = Path(__file__).parents[2]
_NOTICE = "<!-- Written by `python -m bench.report`. The text is in bench/. -->"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.report", description=__doc__)
    parser.add_argument("saved", nargs="?", type=Path, help="from pytest's --benchmark-json; replaces the kept results")
    parser.add_argument("--merge", action="store_true", help="replace only the benchmarks that were run again")
    parser.add_argument("--into", type=Path, help="a folder to write into, in place of the repository")
    options = parser.parse_args(arguments)
    root = options.into or _ROOT
    kept = root / "bench" / "results.json"
    try:
        results = _gather(options.saved, kept, merge=options.merge)
        if results.machine["mode"] == "quick" and options.into is None:
            raise Unusable("the quick mode's figures are not for docs/; give a folder with --into")
        for folder in ("bench", "docs"):
            (root / folder).mkdir(parents=True, exist_ok=True)
        results.write(kept)
        _write_pages(results, root)
    except (OSError, json.JSONDecodeError, Unusable) as error:
        parser.exit(1, f"{parser.prog}: {error}\n")


def _gather(saved: Path | None, kept: Path, *, merge: bool) -> Results:
    if saved is None:
        return Results.read(kept)
    newer = Results.from_pytest(json.loads(saved.read_text(encoding="utf-8")))
    return Results.read(kept).updated(newer) if merge and kept.exists() and kept.stat().st_size else newer


def _write_pages(results: Results, root: Path) -> None:
    tables = results.tables()
    _write(root / "docs/performance.md", _joined([*performance.page(results), _NOTICE]) + "\n")
    _write(root / "bench/RESULTS.md", _joined([*full.page(results, root / "bench/figures"), _NOTICE]) + "\n")
    _write(root / "README.md", _with_block("README.md", "headlines", performance.headlines(tables)))
    _write(root / "docs/sizes.md", _with_block("docs/sizes.md", "sizes", sizes.block(tables)))


def _with_block(page: str, name: str, parts: list[str]) -> str:
    """A hand-written page of the repository, with these parts between the markers of that name."""
    start, end = f"<!-- {name}: written by `python -m bench.report` -->", f"<!-- end of {name} -->"
    before, _, rest = (_ROOT / page).read_text(encoding="utf-8").partition(start)
    if end not in rest:
        raise Unusable(f"{page} lacks the markers {start} and {end}")
    return before + _joined([start, *parts, end]) + rest.partition(end)[2]


def _joined(parts: list[str]) -> str:
    return "\n\n".join(filter(None, parts))


def _write(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8")
    print(f"wrote {path}")


if __name__ == "__main__":
    main()
