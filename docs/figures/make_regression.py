"""Draw regression.png, for docs/regression.md: python docs/figures/make_regression.py"""

from pathlib import Path

from matplotlib.figure import Figure
from statsmodels.datasets import engel, statecrime

from flatdepth import plot, regress

states = statecrime.load_pandas().data
states.loc[["Iowa", "Maine", "Ohio", "Texas", "Utah"], "poverty"] *= 10

figure = Figure(figsize=(10, 4), layout="constrained")
left, right = figure.subplots(1, 2)
plot.outlier_map(regress("murder ~ poverty + urban", states), annotate=6, ax=left)
plot.fit_band(regress("foodexp ~ income", engel.load_pandas().data, quantile=[0.1, 0.5, 0.9]), ax=right)
figure.savefig(Path(__file__).with_name("regression.png"), dpi=100, metadata={"Software": None})
