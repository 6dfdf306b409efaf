"""What scikit-learn asks of a scorer besides being callable."""

from collections.abc import Callable
from functools import update_wrapper
from typing import Any, Generic, ParamSpec

from sklearn import get_config
from sklearn.utils.metadata_routing import UNCHANGED, MetadataRequest

_Arguments = ParamSpec("_Arguments")


class Scorer(Generic[_Arguments]):
    """A decorator for a scoring function that takes `sample_weight`. It keeps the name, docstring and signature.

    The whole program shares the decorated function, so the methods return changed copies.
    """

    __name__: str

    def __init__(self, function: Callable[_Arguments, float]) -> None:
        update_wrapper(self, function)
        self._function, self._original = function, self
        self._request: bool | str | None = True
        self._options: dict[str, Any] = {}

    def __call__(self, /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> float:
        function: Callable[..., float] = self._function
        return function(*args, **(self._options | kwargs))

    def with_options(self, **options: float | None) -> "Scorer[_Arguments]":
        """A copy with other defaults for `rtol` or `time_limit`. Unlike `functools.partial`, it is still a scorer."""
        if unknown := options.keys() - {"rtol", "time_limit"}:
            raise TypeError(f"{self.__name__} has no option {min(unknown)!r}; expected rtol or time_limit")
        return self._copy(self._request, self._options | options)

    def set_score_request(self, *, sample_weight: bool | str | None = UNCHANGED) -> "Scorer[_Arguments]":
        """A copy that asks metadata routing for the weights (`True`), for none (`False`), or for another name."""
        if not get_config()["enable_metadata_routing"]:
            raise RuntimeError(
                "set_score_request needs metadata routing; call sklearn.set_config(enable_metadata_routing=True)"
            )
        scorer = self._copy(self._request if sample_weight == UNCHANGED else sample_weight, self._options)
        scorer.get_metadata_routing()  # It refuses a bad request.
        return scorer

    def get_metadata_routing(self) -> Any:
        """The request for `sample_weight`."""
        request = MetadataRequest(owner=self.__name__)
        request.score.add_request(param="sample_weight", alias=self._request)
        return request

    def _accept_sample_weight(self) -> bool:
        """What searches ask when metadata routing is off."""
        return True

    def _copy(self, request: bool | str | None, options: dict[str, Any]) -> "Scorer[_Arguments]":
        """Pickles of copies call this, so its name and its arguments are part of the stored format."""
        scorer = Scorer(self._function)
        scorer._original, scorer._request, scorer._options = self._original, request, options
        return scorer

    def __reduce__(self) -> str | tuple[Any, ...]:
        return self.__name__ if self is self._original else (self._original._copy, (self._request, self._options))

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._options.items())
        request = "" if self._request is True else f".set_score_request(sample_weight={self._request!r})"
        return self.__name__ + (f".with_options({options})" if options else "") + request
