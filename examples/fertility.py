"""What does a country's fertility in 1985 say about that of 2010? A whole analysis, beside least squares.

The data are the World Bank's births per woman, as statsmodels ships them. Some countries lack a year, the noise grows
with the rate, and the factor says whether the rate had begun to fall between 1960 and 1975.

    python examples/fertility.py [picture.png]

Needs formulaic, pandas, statsmodels and matplotlib.
"""

import sys

import matplotlib.pyplot as plt
import pandas as pd
from statsmodels.datasets import fertility
from statsmodels.formula.api import ols

from flatdepth import Regression, plot, regress, regression_depth

FORMULA = "rate2010 ~ rate1985 + trend"


def load() -> pd.DataFrame:
    years = fertility.load_pandas().data.set_index("Country Name")
    trend = pd.cut(years["1975"] / years["1960"], [0, 0.75, 0.95, 2], labels=["steep fall", "fall", "no fall"])
    return pd.DataFrame({"rate1985": years["1985"], "rate2010": years["2010"], "trend": trend})


def compare(result: Regression, countries: pd.DataFrame) -> None:
    """Least squares estimates the mean, and here has standard errors that allow for uneven noise."""
    squares = ols(FORMULA, countries).fit(cov_type="HC3")
    columns = {"median": result.params, "its error": result.bse, "least squares": squares.params, "HC3": squares.bse}
    print("\n", pd.DataFrame(columns).round(3), sep="")
    depth = regression_depth(squares.model.exog, squares.model.endog, squares.params.to_numpy(), None).depth
    deepest = regress(FORMULA, countries, estimator="deepest").fit
    print(f"Least squares has a depth of {depth}, and the deepest fit of {deepest.depth}.")


def check(result: Regression, countries: pd.DataFrame) -> Regression:
    """Test the factor and the form of the model, and return a better model."""
    curved = regress("np.log(rate2010) ~ rate1985 + I(rate1985**2) + trend", countries)
    print("\nClaims, which a small p-value rejects:")
    print(f"  the trend has no effect: p = {result.test_terms('trend').pvalue:.3f}")
    print(f"  the model is linear: p = {result.test_linearity().pvalue:.3f}")
    print(f"  the logarithm is quadratic: p = {curved.test_linearity().pvalue:.3f}")
    found = curved.diagnostics
    print("\nFurthest from that model:", found.nlargest(4, "residual_distance").round(1), sep="\n")
    return curved


def draw(result: Regression, countries: pd.DataFrame, path: str) -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.4), layout="constrained")
    plot.outlier_map(result, ax=left)
    plot.fit_band(result, "rate1985", at={"trend": "fall"}, ax=right)
    line = pd.DataFrame({"rate1985": countries["rate1985"].dropna().sort_values(), "trend": "fall"})
    right.plot(line["rate1985"], ols(result.formula, countries).fit().predict(line), "C1--", label="least squares")
    right.legend(fontsize="small")
    figure.savefig(path, dpi=80)
    print(f"\nSaved {path}")


def main(path: str = "fertility.png") -> None:
    countries = load()
    result = regress(FORMULA, countries)
    print(result.summary())
    compare(result, countries)
    check(result, countries)
    draw(result, countries, path)


if __name__ == "__main__":
    main(*sys.argv[1:])
