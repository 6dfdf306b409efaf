"""Turns saved results into docs/performance.md, docs/sizes.md, bench/RESULTS.md and the README's headlines."""
