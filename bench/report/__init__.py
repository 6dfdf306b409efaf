"""Turns saved results into docs/performance.md, bench/RESULTS.md, and a block each of README.md and docs/sizes.md."""
