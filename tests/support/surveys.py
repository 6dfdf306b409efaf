"""Small tables for the tests of `regress`."""

import numpy as np
import pandas as pd


def table(n=60, seed=0):
    """y = 1 + 2 x + 3 [g is b] + noise. Neither z nor flag has an effect, and w is a second response."""
    rng = np.random.default_rng(seed)
    x, z, g = rng.uniform(1, 5, n).round(2), rng.normal(size=n).round(2), np.resize(["a", "b", "c"], n)
    y, w = 1 + 2 * x + 3 * (g == "b") + rng.normal(size=n), rng.normal(size=n) - x
    columns = {"x": x, "z": z, "g": g, "flag": rng.random(n) < 0.5, "y": y.round(3), "w": w.round(3)}
    return pd.DataFrame(columns, [f"r{i}" for i in range(n)])


def stars(seed=0):
    """A main sequence of 43 rows with a slope of 4, and then four giants that turn least squares round."""
    rng = np.random.default_rng(seed)
    heat = np.append(rng.normal(4.4, 0.1, 43), [3.49, 3.49, 3.48, 3.5])
    light = np.append(5 + 4 * (heat[:43] - 4.4) + rng.normal(0, 0.3, 43), [5.7, 5.9, 6.0, 6.3])
    return pd.DataFrame({"heat": heat, "light": light}).round(2)
