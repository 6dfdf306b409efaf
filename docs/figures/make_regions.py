"""Draw regions.png, for docs/plots.md: python docs/figures/make_regions.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import load_wine

from flatdepth import plot

wine = load_wine(as_frame=True).frame
cloud = np.random.default_rng(0).gamma(4, size=(20_000, 2)) @ [[1, 0.5], [0, 1]]

figure = Figure(figsize=(12, 3.7), layout="constrained")
contours, bags = figure.add_subplot(1, 3, 1), figure.add_subplot(1, 3, 2)
space = figure.add_subplot(1, 3, 3, projection="3d")
plot.depth_contours(cloud, fractions=[0.01, 0.05, 0.1, 0.2, 0.3, 0.4], ax=contours)
for cultivar, group in wine.groupby("target"):
    label = f"cultivar {cultivar}"
    plot.bagplot(group[["alcohol", "flavanoids"]], label=label, outlier_labels=True, ax=bags)
    plot.polytope(group[["alcohol", "flavanoids", "hue"]], 4, label=label, ax=space)
space.locator_params(nbins=4)
space.set_box_aspect(None, zoom=0.8)
figure.get_layout_engine().set(rect=(0, 0, 0.98, 1))
figure.savefig(Path(__file__).with_name("regions.png"), dpi=100, metadata={"Software": None})
