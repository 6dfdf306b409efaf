"""Compare every method, SIMD backend and thread count with the brute force, and so with each other.

    python tests/support/soak.py --cases 100000 --seed 1
    python tests/support/soak.py --cases 3000 --mid-size
    python tests/support/soak.py --cases 1000 --large
    python tests/support/soak.py --cases 3000 --designs

Mid-size inputs are beyond the brute force, so there the decomposition's depth is the one to match.
Large ones are beyond that too. There the short filter is held to the box filter, which heavy weights force.
Designs are regressions on a factor or a polynomial, which have solvers of their own.
Case i depends only on seed + i.
"""

import argparse
import contextlib
import faulthandler
import sys
import warnings

import cases
import catalogue
import designs
import numpy as np
from routes import forced

from flatdepth import SlowQueryWarning, regression_depth, tukey_depth
from flatdepth._core import search

# A case that takes this long has hung: the run ends with a traceback.
HUNG_SECONDS = 600
# Weights of this size do not fit the short filter.
HEAVY = 2**15
# (predictors, responses, most rows): each layout of the short filter, with Tukey depth where there is no predictor.
LARGE_SHAPES = (
    *((0, 3, 20_000), (0, 4, 2000), (0, 5, 400), (0, 6, 120), (0, 7, 50), (2, 1, 20_000), (3, 1, 2000)),
    *((2, 3, 250), (3, 3, 60), (2, 5, 30), (3, 4, 25)),
)


@contextlib.contextmanager
def backend(name):
    """Force a path, and then go back to the default."""
    search.use_backend(name)
    try:
        yield
    finally:
        search.use_backend(search.backends_available()[-1])


def run(case, path, **options):
    """One call on a SIMD backend. Its threads share the query at once, where they would leave a quick one alone."""
    with forced("threads share every query"), backend(path):
        return case.run(**options)


def configurations(seed):
    """(SIMD backend, options): the decomposition, the search on each, and "auto". One, in turn, has threads."""
    paths = search.backends_available()
    runs = [
        (paths[-1], {"method": "decomposition"}),
        *((path, {"method": "search"}) for path in paths),
        (paths[seed % len(paths)], {"method": "auto"}),
    ]
    runs[seed % 13 % len(runs)][1]["workers"] = 2 + seed % 5 // 3
    return runs


def failure(case, *, brute_force):
    """What went wrong and how to repeat it, or None. One configuration, in turn, has its witness checked."""
    runs = configurations(case.seed)
    path, options = runs[0]
    try:
        depth = case.problem.depth() if brute_force else None
        for position, (path, options) in enumerate(runs):
            result = run(case, path, **options)
            depth = result.depth if depth is None else depth
            case.check(result, depth)
            if position == case.seed % 11 % len(runs):
                case.check_witness(result)
    except Exception as error:  # noqa: BLE001 - any error is a finding
        return (
            f"{type(error).__name__}: {error}\n"
            "    from cases import Case; from soak import run\n"
            f"    run({case!r}, {path!r}, **{options!r})"
        )
    return None


def large_failure(seed):
    """What went wrong on a large input, or None. A limit on work ends the families that defeat pruning."""
    rng = np.random.default_rng(seed)
    k, m, most = LARGE_SHAPES[seed % len(LARGE_SHAPES)]
    family, n = str(rng.choice(catalogue.FAMILIES)), int(most ** rng.uniform(0.7, 1))
    data = catalogue.make(family, n, k + m, rng)
    weights = rng.integers(1, rng.choice([2, 5, HEAVY]), n)

    def solve(path, weights):
        options = {"weights": weights, "method": "search", "work_limit": 0.05}
        with backend(path):
            if k == 0:
                return tukey_depth(data[0], data, **options)
            return regression_depth(data[:, :k], data[:, k:], np.zeros((m, k)), data[0, k:], **options)

    paths = search.backends_available()
    truth = solve(paths[-1], HEAVY * weights)
    for path in paths:
        result = solve(path, weights)
        agrees = HEAVY * result.lower_bound <= truth.depth and truth.lower_bound <= HEAVY * result.depth
        if not (agrees and weights[result.witness.indices].sum() == result.depth):
            return f"large_failure({seed}): {family}, n = {n}, on {path}: {result}, but with heavy weights {truth}"
    return None


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--mid-size", action="store_true", help="50 to 500 rows, against the decomposition")
    parser.add_argument("--large", action="store_true", help="up to 20,000 rows, one filter against the other")
    parser.add_argument("--designs", action="store_true", help="factors in each coding, and polynomials")
    parser.add_argument("--verbose", action="store_true", help="print each case first, to find one that crashes")
    options = parser.parse_args(arguments)
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", SlowQueryWarning)
    faulthandler.enable(sys.__stderr__)
    failed = 0
    for seed in range(options.seed, options.seed + options.cases):
        case = cases.mid_size(seed) if options.mid_size else cases.small(seed)
        if options.verbose:
            print(seed if options.large or options.designs else case, flush=True)
        faulthandler.dump_traceback_later(HUNG_SECONDS, exit=True, file=sys.__stderr__)
        if options.designs:
            problem = designs.failure(seed)
        else:
            problem = large_failure(seed) if options.large else failure(case, brute_force=not options.mid_size)
        if problem:
            failed += 1
            print(f"FAILED {problem}", flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(f"{options.cases - failed} passed, {failed} failed")
    return 1 if failed or options.cases < 1 else 0


if __name__ == "__main__":
    sys.exit(main())
