"""The modules that are built on optional packages: their docstrings, and the error without the package."""

import doctest
import importlib
import sys

import pytest

from flatdepth.compat.data_depth import DepthEucl, halfspace
from flatdepth.sklearn import DeepestRegressor, TukeyDepth, depth_scorer


@pytest.mark.parametrize("thing", [DeepestRegressor, TukeyDepth, depth_scorer, DepthEucl, halfspace])
def test_docstrings(thing):
    results = [doctest.DocTestRunner().run(test) for test in doctest.DocTestFinder().find(thing)]
    assert sum(result.failed for result in results) == 0 < sum(result.attempted for result in results)


@pytest.mark.parametrize(
    ("module", "missing", "package"),
    [("flatdepth.sklearn", "sklearn", "scikit-learn"), ("flatdepth.compat.skfda", "skfda", "scikit-fda")],
)
def test_a_missing_package_is_named(module, missing, package, monkeypatch):
    monkeypatch.setitem(sys.modules, missing, None)
    monkeypatch.delitem(sys.modules, module, raising=False)
    with pytest.raises(ImportError, match=f"{module} needs {package}.* pip install {package}"):
        importlib.import_module(module)
