"""Draw wedge.png, the picture of the README's example: python docs/figures/make_wedge.py"""

from pathlib import Path

from matplotlib.figure import Figure
from sklearn.datasets import load_wine
from sklearn.linear_model import LinearRegression

from flatdepth import deepest_fit, plot

wines = load_wine(as_frame=True).data
wines.loc[168:, "flavanoids"] *= 10
X, Y = wines[["flavanoids"]], wines[["total_phenols", "proanthocyanins"]]
squares, deepest = LinearRegression().fit(X, Y), deepest_fit(X, Y)
fits = {"Least squares": (squares.coef_, squares.intercept_), "Deepest fit": (deepest.coef, deepest.intercept)}

figure = Figure(figsize=(9, 4), layout="constrained")
for ax, (title, fit) in zip(figure.subplots(1, 2), fits.items(), strict=True):
    plot.witness_wedge(X, Y, *fit, ax=ax)
    ax.set_title(title, loc="left", pad=24, fontweight="bold")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0, frameon=False)
    ax.spines[["top", "right"]].set_visible(False)
figure.get_layout_engine().set(w_pad=0.1, h_pad=0.08)
figure.savefig(Path(__file__).with_name("wedge.png"), dpi=120, metadata={"Software": None})
