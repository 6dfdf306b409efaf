"""The rarer forms of witnesses, polytopes and regressions, and every public function. `make_pickles.py` stores them."""

import datetime
import math
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

import flatdepth
from flatdepth import Flat, plot, regression_depth, tukey_depth, tukey_polytope
from flatdepth.compat import data_depth
from flatdepth.sklearn import depth_scorer

ROWS = np.arange(36)
X, Y, Z = (7 * ROWS % 37) / 10 + 0.5, (ROWS**2 % 19) / 4, ((5 * ROWS**2 + ROWS) % 17) / 7
PLANE, SPACE = np.column_stack([X, Y]), np.column_stack([X, Y, Z])
ON_GRIDS = (PLANE - 1) / math.pi
WITH_TOTAL = np.column_stack([np.sqrt(PLANE), np.sqrt(PLANE).sum(axis=1)])
THIRDS = np.array([[Fraction(i, 3), Fraction(i * i % 7, 7)] for i in range(12)])
LEVELS = np.eye(4)[ROWS % 4]
CLOUDS = {"grids": ON_GRIDS, "total": WITH_TOTAL, "thirds": THIRDS, "float32": PLANE.astype(np.float32), "line": X}

PARIS = ZoneInfo("Europe/Paris")
EDGES, POWER, START = [0, 1.5, 3, 9], 2, pd.Timestamp("2020-01-01", tz=PARIS)
TABLE = pd.DataFrame(
    {
        "x": X,
        "y": Y + X,
        "z": Z,
        "a b": Z.astype(np.float32),
        "g": pd.Series(["abc"[i % 3] for i in ROWS], dtype=object),
        "size": pd.Categorical.from_codes(ROWS // 2 % 3, ["small", "medium", "large"], ordered=True),
        "rare": (ROWS == 5) * 1,
        "flag": ROWS % 5 < 2,
        "when": pd.date_range("2020-03-10", periods=36, tz=PARIS),
        "w": ROWS % 4,
        "gaps": np.where(ROWS % 9, Z, np.nan),
    }
)
NEW = TABLE[1:8].assign(x=X[1:8] * 0.9 + 0.2)
DATES = [datetime.date(2020, 1, 2), datetime.time(3), datetime.timedelta(1, 2, 3), datetime.datetime(2020, 1, 2, 3)]
SCALARS = [Decimal("1.10"), pd.NaT, pd.Period("2020Q1"), pd.Interval(0, 1), pd.Timedelta(5)]
INDEXES = {
    "range": pd.RangeIndex(100, 28, -2, name="n"),
    "text": pd.Index([None, *map("row {}".format, ROWS[1:])], name=("a", 1)),
    "string": pd.Index([None, *map(str, ROWS[1:])], dtype="string"),
    "nullable": pd.Index([None, *ROWS[1:]], dtype="Int64"),
    "zoned": pd.date_range("2021-10-30 12:00", periods=36, freq="60min", tz="Europe/Berlin"),
    "offset": pd.date_range("2021-01-01", periods=36, tz=datetime.timezone(datetime.timedelta(hours=5.5))),
    "durations": pd.to_timedelta(ROWS**2, "s"),
    "years": pd.period_range("1990", periods=36, freq="Y"),
    "minutes": pd.period_range("1990", periods=36, freq="15min"),
    "intervals": pd.interval_range(0, 36, closed="left"),
    "categories": pd.CategoricalIndex(pd.cut(X, EDGES)),
    "levels": pd.MultiIndex.from_arrays([TABLE["g"], TABLE["when"], TABLE["gaps"]]),
    "tuples": pd.Index([(i, START) for i in range(36)], tupleize_cols=False),
    "mixed": pd.Index([*DATES, *SCALARS, *range(27)]),
}


def halve(values):
    return values / 2


def depths():
    """Results, with their witnesses untouched and after use."""

    def made():
        powers, real = X[:, None] ** np.arange(1, 4), np.sqrt(ROWS)
        return {
            **{name: tukey_depth(rows[3], rows, weights=real[: len(rows)]) for name, rows in CLOUDS.items()},
            "factor": regression_depth(np.column_stack([X, LEVELS[:, 1:]]), Y, [0, 0.5, 0, 1], 2),
            "no_intercept": regression_depth(np.column_stack([X, LEVELS]), Y, [0, 2, 2, 1, 2], None, weights=real),
            "powers": regression_depth(powers, Y, [0, 0, 0], 2),
            "powers_through_origin": regression_depth(powers, Y, [1, 0, 0], None),
            "relation": regression_depth(WITH_TOTAL, Z, [0, 0, 0], 1),
            "tolerance": regression_depth(X, np.column_stack([Y, Z]), [[0], [0]], [2, 1], rtol=0.1),
            "flat": flatdepth.flat_depth(Flat.through(WITH_TOTAL[:2]), WITH_TOTAL),
            "crossing": flatdepth.crossing_distance(Flat([0, 0, 1]), Flat([1, 2, -1], [1, 1, 0]), points=SPACE - 1),
            "vertical": flatdepth.flat_depth(Flat([1, 0], [0, 1]), PLANE),
            "no_time": tukey_depth(SPACE[3], SPACE, work_limit=0),
        }

    used = {f"{name}, used": result for name, result in made().items()}
    for result in used.values():
        result.witness.verify(), result.witness.indices
    fits = regression_depth(np.column_stack([X, LEVELS[:, 1:]]), Y, [[0, 0, 0, 0], [1, 0, 0, 0]], [2, 0])
    return made() | used | {"fits": fits, "witnesses": tukey_depth(ON_GRIDS[:6], ON_GRIDS).witness[::2]}


def polytopes():
    """Each with the points that it is asked about."""
    labelled = TABLE[["x", "y"]]
    made = {name: (tukey_polytope(rows, 3), rows) for name, rows in CLOUDS.items()}
    made["empty"] = tukey_polytope(PLANE, 30), PLANE
    made["labels"] = tukey_polytope(labelled, 2.5, weights=X), {"y": Y, "x": X}
    made["used"] = used, _ = tukey_polytope(SPACE, 8), SPACE
    used.contains(SPACE), used.volume
    return {f"polytope, {name}": pair for name, pair in made.items()}


def regressions():
    def local(values):
        return values + 1

    formulas = {
        "splines": "y ~ bs(x, df=4, lower_bound=0, upper_bound=5) + poly(z, 2)",
        "factors": "y ~ center(x) * size + C(g, contr.sum) + flag + rare",
        "responses": "y + z ~ np.log(x) + gaps - 1",
        "quoted": "y ~ scale(`a b`) + x",
        "dropped": "y ~ x + I(2 * x) + g",
        "names": "y ~ halve(x) + I(z**POWER * math.pi) + C(pd.cut(x, EDGES))",
        "lost": "y ~ local(x)",
        "dates": "y ~ I((when - START) / pd.Timedelta(days=1)) + x",
    }
    made = {}
    for name, formula in formulas.items():
        estimator = "deepest" if name in ("factors", "splines") else "quantile"
        made[name] = flatdepth.regress(formula, TABLE, estimator=estimator, n_resamples=39, time_limit=20)
    made["dot"] = flatdepth.regress(
        "y ~ .", TABLE[["y", "x", "w"]], weights="w", weight_kind="frequency", n_resamples=39
    )
    made["weights"] = flatdepth.regress("y ~ x", TABLE.set_axis(INDEXES["levels"]), weights=Z, n_resamples=39)
    made["deepest"] = flatdepth.regress("y + z ~ x + rare", TABLE, estimator="deepest", n_resamples=39)
    spoilt = TABLE.assign(y=TABLE.y + 90 * (ROWS < 8))
    made["clusters"] = flatdepth.regress("y ~ x + g", spoilt, quantile=[0.3, 0.5], cluster=ROWS % 7)
    made["lags"] = flatdepth.regress("y ~ x", TABLE, lags="auto")
    for name in ("weights", "responses"):
        made[name].diagnostics  # noqa: B018 (it is computed on first use, and stored)
    return made


def outdated_regressions():
    """What the release of format 2 accepted, and later ones refuse or evaluate otherwise. Only it can make them.

    `version_2/outdated.pickle` holds what this returned.
    """
    table = TABLE.assign(code=(ROWS % 3).astype(str).astype(object), big=ROWS * 10**9)
    formulas = ["y ~ x**2", "y - z ~ x", "y ~ x + code", "y ~ exp10(z)", "y ~ I(big**3)", "y ~ I(flag + (x > 2)) + x"]
    results = {formula: flatdepth.regress(formula, table, n_resamples=9) for formula in formulas}
    return table, results, {formula: result.fittedvalues.tolist() for formula, result in results.items()}


def functions():
    public = [getattr(module, name) for module in (flatdepth, plot, data_depth) for name in module.__all__]
    return [*(each for each in public if not isinstance(each, type)), depth_scorer]


def more_objects():
    others = {"functions": functions(), "scorer": depth_scorer.with_options(rtol=0.5)}
    return depths() | polytopes() | others | {"warning": flatdepth.TooLargeError("too large")}


def more_behaviour(name, item, behaviour):
    """`behaviour` is that of the common forms."""
    if name.startswith("polytope"):
        polytope, points = item
        inside = polytope.contains(pd.DataFrame(points) if isinstance(points, dict) else points)
        return [
            repr(polytope),
            _text(polytope.equations),
            _text(polytope.centroid),
            _text(polytope.volume),
            _text(inside),
        ]
    if name == "witnesses":
        return [*map(behaviour, item)]
    return repr(item) if name == "warning" else behaviour(item)


def regression_behaviour(name, item):
    def local(values):
        return values + 1

    tables = [item.params, item.bse, item.pvalues, item.conf_int(0.2), item.cov_params(), item.resid, item.scale]
    tables += [item.predict(NEW), item.conf_band(NEW, 0.2), item.fittedvalues, tuple(item.test_terms("x"))]
    if name in ("weights", "responses"):
        tables.append(item.diagnostics[["residual_distance", "leverage"]])
    labels = [str(label) for label in (*item.params.index, *item.resid.index, *item.dropped_terms)]
    return [repr(item), item.fit.depth, item.summary().facts[0][1], labels, *map(_text, tables)]


def _text(values):
    """To seven places, and with what is not finite as text."""
    return " ".join(f"{value:z.7f}" for value in np.ravel(values).astype(float))
