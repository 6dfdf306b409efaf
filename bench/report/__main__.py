"""Write docs/performance.md, docs/sizes.md, bench/RESULTS.md and the README's headlines from benchmark results."""

import argparse
import json
from pathlib import Path

from bench.report import full, headlines, performance, sizes
from bench.report.results import Results, Unusable

_ROOT = Path(__file__).parents[2]
_NOTICE = "<!-- Written by `python -m bench.report`. The text is in bench/report/. -->"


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
    except (OSError, json.JSONDecodeError, Unusable) as error:
        parser.exit(1, f"{parser.prog}: {error}\n")
    if results.machine["mode"] == "quick" and options.into is None:
        parser.exit(1, f"{parser.prog}: the quick mode's figures are not for docs/; give a folder with --into\n")
    for folder in ("bench", "docs"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    results.write(kept)
    _write_pages(results, root)


def _write_pages(results: Results, root: Path) -> None:
    pages = {
        "docs/performance.md": performance.page(results, root / "docs" / "figures"),
        "docs/sizes.md": sizes.page(results),
        "bench/RESULTS.md": full.page(results, root / "bench" / "figures"),
    }
    texts = {name: "\n\n".join(part.strip() for part in [*parts, _NOTICE]) + "\n" for name, parts in pages.items()}
    if (readme := root / "README.md").exists():
        texts[readme.name] = headlines.into_readme(readme.read_text(encoding="utf-8"), results)
    for name, text in texts.items():
        (root / name).write_text(text, encoding="utf-8")
        print(f"wrote {root / name}")


def _gather(saved: Path | None, kept: Path, *, merge: bool) -> Results:
    if saved is None:
        return Results.read(kept)
    newer = Results.from_pytest(json.loads(saved.read_text(encoding="utf-8")))
    return Results.read(kept).updated(newer) if merge else newer


if __name__ == "__main__":
    main()
