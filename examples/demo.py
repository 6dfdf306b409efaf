"""Score two fits to Fisher's iris data by their exact regression depth, with and without outliers.

Petal length is the predictor, and the other three measurements are the responses, so a fit is a line in R^4.
Then `regress` finds the outliers in one of those responses, and reports a fit of the other rows with intervals.
"""

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_iris
from sklearn.linear_model import LinearRegression, QuantileRegressor

from flatdepth import regress, regression_depth

Floats = NDArray[np.float64]

PETAL_LENGTH = 2
OUTLIERS = 15


def least_squares(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    model = LinearRegression().fit(X, y)
    return model.coef_, model.intercept_


def least_absolute_deviations(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    models = [QuantileRegressor(alpha=0).fit(X, response) for response in y.T]
    return np.array([model.coef_ for model in models]), np.array([model.intercept_ for model in models])


def with_outliers(y: Floats) -> Floats:
    """The responses, with those of some flowers written in millimetres."""
    rows = np.random.default_rng(0).choice(len(y), OUTLIERS, replace=False)
    planted = y.copy()
    planted[rows] = np.round(10 * y[rows])
    return planted


def report(y: Floats) -> None:
    """A regression with a factor, on the responses that have outliers."""
    iris = load_iris()
    flowers = {"sepal": y[:, 0], "petal": iris.data[:, PETAL_LENGTH], "species": iris.target_names[iris.target]}
    result = regress("sepal ~ petal + species", flowers)
    print(f"\nSepal length against petal length and species, with the {OUTLIERS} outliers:\n\n{result.summary()}")


def main() -> None:
    iris = load_iris().data
    X, y = iris[:, [PETAL_LENGTH]], np.delete(iris, PETAL_LENGTH, axis=1)
    print(f"Iris, {len(X)} flowers: sepal length, sepal width and petal width against petal length, a line in R^4.")
    print("A fit's depth is the fewest rows that it must pass through to become vertical. Deeper is better.")
    print("The witness is a wedge that holds just those rows; it is recounted here in rational arithmetic.\n")
    print(f"{'data':<14}{'fit':<27}{'depth':>5}{'exact':>7}{'rows in wedge':>15}{'recounted':>11}")
    for label, responses in [("as measured", y), (f"{OUTLIERS} outliers", with_outliers(y))]:
        for fit in (least_squares, least_absolute_deviations):
            result = regression_depth(X, responses, *fit(X, responses))
            name, witness = fit.__name__.replace("_", " "), result.witness
            print(
                f"{label:<14}{name:<27}{result.depth:>5}{result.exact!s:>7}"
                f"{len(witness.indices):>15}{witness.verify():>11}"
            )
    report(with_outliers(y))


if __name__ == "__main__":
    main()
