"""Pictures of depth. Each takes ``ax=`` and returns the axes; matplotlib is imported when one is drawn."""

from flatdepth._regions.bagplot import BagplotStats, bagplot_stats
from flatdepth._stored.state import publish
from flatdepth.plot._bagplot import bagplot
from flatdepth.plot._contours import depth_contours
from flatdepth.plot._dd_plot import dd_plot
from flatdepth.plot._fits import torus_coverage, witness_wedge
from flatdepth.plot._outliers import sorted_distances
from flatdepth.plot._polytope import polytope
from flatdepth.plot._regression import fit_band, outlier_map

__all__ = [
    "BagplotStats",
    "bagplot",
    "bagplot_stats",
    "dd_plot",
    "depth_contours",
    "fit_band",
    "outlier_map",
    "polytope",
    "sorted_distances",
    "torus_coverage",
    "witness_wedge",
]

for _name in __all__:
    publish(globals()[_name], __name__)
