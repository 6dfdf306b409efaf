"""One factor of a formula, such as ``np.log(x)`` or ``scale(`a b`)``, as code that is run on the columns.

formulaic's own evaluation takes a column for a function of the same name, lets similar names share a transform's state,
and leaves arithmetic to numpy. Here every column gets a name of its own, and every operator and call goes through
`arithmetic`.
"""

import ast
import operator
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from datetime import date, timedelta
from functools import partial
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd
from formulaic.parser.types import Factor
from formulaic.transforms import TRANSFORMS

from flatdepth._regress import arithmetic
from flatdepth._regress.table import check_text

# formulaic's exp10 is x**10.
FUNCTIONS: dict[str, Any] = TRANSFORMS | {"exp10": partial(np.power, 10.0)}

_STRING_OR_QUOTED = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`([^`]*)`""")
_STAND_IN = re.compile(r"_quoted_\d+_")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: partial(arithmetic.operate, operator.add),
    ast.Sub: partial(arithmetic.operate, operator.sub),
    ast.Mult: partial(arithmetic.operate, operator.mul),
    ast.Div: partial(arithmetic.operate, operator.truediv),
    ast.FloorDiv: partial(arithmetic.operate, operator.floordiv),
    ast.Mod: partial(arithmetic.operate, operator.mod),
    ast.Pow: partial(arithmetic.operate, operator.pow),
    ast.USub: partial(arithmetic.operate, operator.neg),
    ast.Invert: arithmetic.invert,
    ast.BitXor: arithmetic.exclusive_or,
}
_SINGLE_VALUES = (Number, str, date, timedelta, np.generic)
# The code within these runs once for each entry.
_LOOPS = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)

Memory = dict[int, Any]
"""By the number of a call: the single value that it gave for the fitted rows, or its transform's state."""


def hide_quoted(text: str) -> tuple[str, dict[str, str]]:
    """The text with an identifier in place of each name in back quotes, and the names by those stand-ins."""
    stand_ins: dict[str, str] = {}

    def hidden(match: re.Match[str]) -> str:
        return match[0] if match[1] is None else f" {stand_ins.setdefault(match[1], f'_quoted_{len(stand_ins)}_')} "

    return _STRING_OR_QUOTED.sub(hidden, text).strip(), {stand_in: name for name, stand_in in stand_ins.items()}


def show_quoted(text: str, quoted: Mapping[str, str]) -> str:
    """The reverse of `hide_quoted`."""
    return _STAND_IN.sub(lambda match: f"`{quoted[match[0]]}`" if match[0] in quoted else match[0], text)


class Expression:
    """A name that is called is a function. Any other is a column if there is one, or else one of the caller's."""

    def __init__(self, factor: Any, available: Collection[str]) -> None:
        self.text: str = factor.expr
        self.columns: list[str] = []
        """The columns that it names. One that is quoted may not be `available`."""
        self.others: dict[str, bool] = {}
        """The other names, and whether each is called."""
        is_name = factor.eval_method is Factor.EvalMethod.LOOKUP
        source, quoted = ("_quoted_0_", {"_quoted_0_": self.text}) if is_name else hide_quoted(self.text)
        self._quoted: dict[str, str] = quoted
        available = () if is_name else available
        # Python normalises identifiers, and so reads the micro sign as a mu.
        self._available = {unicodedata.normalize("NFKC", name): name for name in available} | {n: n for n in available}
        tree, self._steps = ast.parse(source, mode="eval"), list[Callable[..., Any] | None]()
        self._bound = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
        self._bound |= {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        self.bare = self._bare(tree.body)
        """The column that it is as it stands, or as a factor. `None` if it is computed."""
        tree.body = self._rewritten(tree.body, is_looped=False)
        self._code = compile(ast.fix_missing_locations(tree), "<formula>", "eval")

    def __call__(self, rows: Any, scope: Mapping[str, Any], memory: Memory) -> Any:
        """Its value. An empty `memory` is filled, and a full one makes the rows count as new."""
        names = {f"_column_{j}_": rows[name] for j, name in enumerate(self.columns)}
        steps = {"_step_": partial(self._step, rows, memory), "_call_": arithmetic.call}
        try:
            return eval(self._code, {**FUNCTIONS, **scope, **names, **steps})
        except Exception as error:
            for name in self.columns:
                check_text(rows[name], name)
            raise ValueError(f"the formula does not apply to data: {self.text} fails, as {error}") from error

    def _step(self, rows: Any, memory: Memory, number: int, /, *args: Any, **keywords: Any) -> Any:
        """An operator, or a call of the first argument."""
        if (operation := self._steps[number]) is not None:
            return operation(*args)
        function, *rest = args
        if function is FUNCTIONS["C"] and rest and isinstance(rest[0], pd.Series) and rest[0].dtype.kind in "mM":
            # formulaic looks for numpy's times among pandas' levels, and numpy 1 hashes them differently.
            rest[0] = rest[0].astype("category")
        if getattr(function, "__is_stateful_transform__", False):
            if function in FUNCTIONS.values() and rest and arithmetic.is_whole(rest[0]):
                rest[0] = rest[0].astype(np.float64)
            return function(*rest, **keywords, _state=memory.setdefault(number, {}), _context=rows)
        if number in memory:
            return memory[number]
        if isinstance(value := arithmetic.call(function, *rest, **keywords), _SINGLE_VALUES):
            memory[number] = value
        return value

    def _column(self, node: ast.AST) -> str | None:
        """The column that the node stands for."""
        match node:
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=name)]):
                return str(name)
            case ast.Name(id=name) if name not in self._bound:
                return self._quoted.get(name, self._available.get(name))
            case ast.Attribute() if (name := ast.unparse(node)).partition(".")[0] not in self._available:
                return self._available.get(name)  # Such as Solar.R.
        return None

    def _bare(self, node: ast.AST) -> str | None:
        match node:
            case ast.Call(func=ast.Name(id="C"), args=[first, *rest], keywords=keywords):
                others = (each for part in (*rest, *keywords) for each in ast.walk(part))
                return None if any(map(self._column, others)) else self._column(first)
            case ast.Call(func=ast.Name(id="I"), args=[first]):
                return self._column(first)
        return self._column(node)

    def _rewritten(self, node: Any, *, is_looped: bool, is_called: bool = False) -> Any:
        if not is_called and (column := self._column(node)) is not None:
            self.columns += [column] * (column not in self.columns)
            return ast.Name(f"_column_{self.columns.index(column)}_", ast.Load())
        is_looped |= isinstance(node, _LOOPS)
        rewritten = partial(self._rewritten, is_looped=is_looped)
        match node:
            case ast.Name(id=name) if name not in self._bound:
                self.others[self._quoted.get(name, name)] = is_called
            case ast.Attribute(value=ast.Name(id=name), attr=part) if _is_in_module(name, part):
                node.value = rewritten(node.value, is_called=True)
            case ast.Call():
                parts = [rewritten(node.func, is_called=True), *map(rewritten, node.args)]
                keywords = [*map(rewritten, node.keywords)]
                if is_looped:
                    return ast.Call(ast.Name("_call_", ast.Load()), parts, keywords)
                return self._as_step(None, parts, keywords)
            case ast.Subscript() if not is_looped:
                method = ast.Attribute(rewritten(node.value), "__getitem__", ast.Load())
                return self._as_step(None, [method, rewritten(node.slice)], [])
            case ast.BinOp(op=op) if type(op) in _OPERATORS:
                return self._as_step(_OPERATORS[type(op)], [rewritten(node.left), rewritten(node.right)], [])
            case ast.UnaryOp(op=op) if type(op) in _OPERATORS:
                return self._as_step(_OPERATORS[type(op)], [rewritten(node.operand)], [])
            case ast.AST():
                for field, value in ast.iter_fields(node):
                    setattr(node, field, [*map(rewritten, value)] if isinstance(value, list) else rewritten(value))
        return node

    def _as_step(self, operation: Callable[..., Any] | None, args: list[Any], keywords: list[Any]) -> ast.Call:
        self._steps.append(operation)
        return ast.Call(ast.Name("_step_", ast.Load()), [ast.Constant(len(self._steps) - 1), *args], keywords)


def _is_in_module(name: str, part: str) -> bool:
    """So that np.log(np) is the logarithm of a column named np."""
    return name in ("np", "contr") and hasattr(FUNCTIONS[name], part)
