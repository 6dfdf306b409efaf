"""`sorted_distances` draws what `outliers` found."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from flatdepth import outliers
from flatdepth.plot import sorted_distances


def test_the_distances_the_cutoff_and_the_labels():
    table = pd.Series([*range(30), 5000, -90], [*range(30), "$5 or $6", "low"])
    result, figure = outliers(table), Figure()
    ax = sorted_distances(result, ax=figure.add_subplot())
    flagged, others = (np.asarray(each.get_offsets()) for each in ax.collections)
    assert len(flagged) == 2 and ax.lines[0].get_ydata()[0] == result.cutoff
    assert np.vstack([flagged, others]).T.tolist() == [[*range(1, 33)], sorted(result.distance, reverse=True)]
    assert [text.get_text() for text in ax.texts] == [r"\$5 or \$6", "low"]
    figure.draw_without_rendering()


def test_many_rows_are_thinned_and_few_are_labelled():
    result = outliers(np.random.default_rng(0).normal(size=20_000))
    ax = sorted_distances(result, n_labels=3, ax=Figure().add_subplot())
    assert sum(len(each.get_offsets()) for each in ax.collections) <= 4000
    assert [int(text.get_text()) for text in ax.texts] == np.argsort(-result.distance)[:3].tolist()


def test_a_table_in_place_of_the_result():
    with pytest.raises(TypeError, match=r"expected what flatdepth\.outliers"):
        sorted_distances(np.zeros((9, 2)))
