"""The section of bench/RESULTS.md on the Tukey median and the regions."""

from bench.report.results import Results
from bench.report.text import table

_TABLES = {
    "median bounds": (
        "The sizes at which `tukey_median` proves its answer are among the targets; skewed data there is the "
        "exponential of Gaussian data. Beyond them the time limit ends the search, and the result holds bounds. "
        "The data is standard normal, so the error is the distance from the origin.",
        ["d", "n", "`time_limit`", "seconds", "`lower_bound`", "`depth`", "`upper_bound`", "error", "the mean's error"],
    ),
    "region": ("`tukey_region` on Gaussian data:", ["n", "depth", "vertices", "seconds"]),
}


def section(results: Results) -> list[str]:
    parts = []
    for key, (text, header) in _TABLES.items():
        if rows := results.facts(key):
            parts += [text, table(header, sorted(rows))]
    for rows in results.facts("pictures"):
        parts += ["Pictures of Gaussian data, before they are rendered:", table(["picture", "seconds"], rows)]
    return ["## Tukey median and regions", *parts] if parts else []
