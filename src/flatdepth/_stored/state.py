"""The state of a pickled object: a dict of plain data, with the version of the format."""

import copy
import dataclasses
from types import FunctionType
from typing import Any, Self

FORMAT = 3
_VERSION_KEY = "flatdepth_format"

State = dict[str, Any]


def versioned(state: State) -> State:
    """What `__getstate__` returns."""
    return {_VERSION_KEY: FORMAT, **state}


def current(kind: type, state: Any) -> State:
    """What `__setstate__` was given for an object of that class, in today's format."""
    if not isinstance(state, dict) or _VERSION_KEY not in state:
        from flatdepth._stored.old_formats import convert

        return convert(kind, state)
    if state[_VERSION_KEY] > FORMAT:
        raise ValueError(
            f"this {kind.__name__} was stored in format {state[_VERSION_KEY]} by a later flatdepth, and this one reads "
            f"formats up to {FORMAT}; upgrade it with: pip install --upgrade flatdepth"
        )
    return {name: value for name, value in state.items() if name != _VERSION_KEY}


def named(value: object, names: str) -> State:
    """Some attributes by their names, which are parted by spaces."""
    return {name: getattr(value, name) for name in names.split()}


def publish(value: Any, package: str) -> Any:
    """Make a function pickle as a name of the public package. A class states its `__module__` itself."""
    if isinstance(value, FunctionType):
        value.__module__ = package
    return value


class Stored:
    """Pickles as its attributes. A class whose attributes are not all plain data overrides the two conversions."""

    __slots__ = ()

    def _to_state(self) -> State:
        return vars(self)

    @classmethod
    def _from_state(cls, state: State) -> dict[str, Any]:
        """The attributes."""
        return state

    def __getstate__(self) -> State:
        return versioned(self._to_state())

    def __setstate__(self, state: Any) -> None:
        for name, value in self._from_state(current(type(self), state)).items():
            object.__setattr__(self, name, value)


class StoredResult(Stored):
    """A result with private parts. Those never change, so its copies share them, and nothing is converted."""

    @classmethod
    def _of(cls, **fields: Any) -> Self:
        """One with all of its fields given. A frozen dataclass's `__init__` would be a tenth of a small call."""
        made = object.__new__(cls)
        object.__setattr__(made, "__dict__", fields)
        return made

    def _public_fields(self: Any) -> State:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self) if each.name[0] != "_"}

    def __copy__(self) -> Self:
        return self._of(**vars(self))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = self.__copy__()
        vars(twin).update(copy.deepcopy({name: each for name, each in vars(self).items() if name[0] != "_"}, memo))
        return twin
