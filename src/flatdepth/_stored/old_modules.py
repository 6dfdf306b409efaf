"""The private modules that pickles of formats 1 and 2 name.

`OldModules` is the last finder that Python asks, so it stands in for just those that are gone. One that is still there
has its public names. A module that held a record of `old_formats`, such as `_flat`, must never come back.
"""

from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType

_FORMAT_1 = """
    _batch _depth _errors _flat _input _reading _result _witness
    fit fit._depth_test fit.regression fit.regression._deepest fit.regression._fit
    fit.tukey fit.tukey._median fit.tukey._region
    plot._bag plot._fits plot._points sklearn._outliers sklearn._regressor sklearn._scorer
"""
_FORMAT_2 = """
    _depth_test _two_sample _exact _exact.sparse _query _query.batch _query.result
    _input.arrays _input.coordinates _input.exact_matrix _input.factors _input.grids _input.polynomials
    _input.relations _input.sample _input.weights
    _fit _fit.bag _fit.bag.api _fit.regression _fit.regression.api
    _fit.tukey _fit.tukey.affine _fit.tukey.bagplot _fit.tukey.median _fit.tukey.membership _fit.tukey.outline
    _fit.tukey.polytope _fit.tukey.region
    _report _report.analysis _report.api _report.basis _report.bootstrap _report.diagnostics _report.model
    _report.observations _report.terms
    plot._polytope plot._regression
"""


class OldModules:
    """A finder and loader for `sys.meta_path`. Each of its modules looks up its names in `old_formats`."""

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        is_old = package == "flatdepth" and module in (_FORMAT_1 + _FORMAT_2).split()
        return ModuleSpec(name, cls, is_package=True) if is_old else None  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        """Leaves it to Python."""

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        from flatdepth._stored.old_formats import find

        vars(module)["__getattr__"] = partial(find, module.__name__)
