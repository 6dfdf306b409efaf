"""The text of a formula as terms. formulaic parses it, and one that would not mean what it says is refused."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from formulaic import SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import ASTNode, Factor

from flatdepth._regress.expression import hide_quoted, show_quoted

# The ways to name a column "1" that formulaic takes for the intercept: in back quotes, or by a dot for all columns.
_ONE = re.compile(r"`1`|[~+(]\s*\.(?!\d)")
_POWERS = ("**", "^")

Uses = Callable[[Any], list[str]]
"""The columns of the table that a factor uses."""


def parse(formula: object, columns: list[str], reserved: list[str], uses: Uses) -> tuple[Any, Any]:
    """The terms of each side. A dot stands for the columns that are neither `reserved` nor in a response."""
    if not isinstance(formula, str):
        raise TypeError(f"formula is of type {type(formula).__name__}; expected text such as 'y ~ x + C(g)'")
    if "1" in columns and _ONE.search(formula):
        raise ValueError(
            "data has a column named 1, which a formula takes for the intercept; write Q('1'), or rename it"
        )
    malformed = ValueError(f"formula is {formula!r}; expected responses, a tilde and terms, as in 'y ~ x + C(g)'")
    with _parsing(formula):
        tree = _tree(formula, DefaultFormulaParser(include_intercept=False))
        if _symbol(tree) != "~" or len(tree.args) != 2 or any(_symbol(node) == "|" for node in _nodes(tree)):
            raise malformed
        _check_responses(formula, tree)
        taken = {*reserved, *(name for node in _nodes(tree.args[0]) for name in _columns_of(node, uses))}
        free = [name for name in columns if name not in taken]
        context = {"__formulaic_variables_available__": free, "__formulaic_variables_used_lhs__": []}
        _check_predictors(formula, tree, context, uses)
        parser = DefaultFormulaParser()
        sides = parser.get_terms_from_ast(_tree(formula, parser), context=context)
    responses, predictors = SimpleFormula(sides.lhs), SimpleFormula(sides.rhs)
    if not responses or not predictors:
        raise malformed
    _check_sides(formula, responses, predictors, uses)
    return responses, predictors


def parse_terms(text: str) -> list[Any]:
    """Some terms by themselves, or none if the text is not that."""
    try:
        terms = _tree(text, DefaultFormulaParser(include_intercept=False, feature_flags=set()))
        return [] if terms is None else list(terms.to_terms(context={}))
    except (FormulaicError, SyntaxError, KeyError):
        return []


def variables(term: Any) -> list[Any]:
    """The factors of a term that are not constants."""
    return [factor for factor in term.factors if factor.eval_method is not Factor.EvalMethod.LITERAL]


def _tree(formula: str, parser: Any) -> Any:
    """formulaic confuses quoted names inside a call with each other and with the code, so it sees only stand-ins."""
    text, quoted = hide_quoted(formula)
    tokens = list(parser.get_tokens_from_formula(text, context={}))
    for token in tokens:
        token.token = quoted.get(token.token, token.token) if _is_name(token) else show_quoted(token.token, quoted)
    return parser.get_ast_from_tokens(tokens, context={})


def _check_responses(formula: str, tree: Any) -> None:
    """Every operator but + would drop a response, or make others."""
    summands = _summands(tree.args[0])
    if any(isinstance(each, ASTNode) for each in summands) or any(map(_is_number, summands)):
        whole = [tree.args[0]] if any(map(_is_number, summands)) else summands
        meant = {id(each): _as_arithmetic(each) for each in whole if _symbol(each) not in ("", ".")}
        hint = f"; for arithmetic write {_text(tree, meant)!r}" if meant else ""
        raise ValueError(f"formula is {formula!r}, but left of the tilde there can only be responses joined by +{hint}")


def _check_predictors(formula: str, tree: Any, context: dict[str, Any], uses: Uses) -> None:
    """Refuse an operator that looks like arithmetic, and as an operator on terms does nothing."""
    meant: dict[int, str] = {}
    for node in (node for node in _nodes(tree.args[1]) if _is_idle(node, context, uses)):
        if _symbol(node) == "-" and _symbol(left := node.args[0]) == "+" and len(left.args) == len(node.args) == 2:
            difference = ASTNode(node.operator, [left.args[1], node.args[1]])
            meant[id(node)] = f"{_text(left.args[0], meant)} + {_as_arithmetic(difference)}"
        else:
            meant[id(node)] = _as_arithmetic(node)
    if meant:
        raise ValueError(
            f"formula is {formula!r}, but outside I() an operator combines terms and does no arithmetic; "
            f"you probably mean {_text(tree, meant)!r}"
        )


def _is_idle(node: Any, context: dict[str, Any], uses: Uses) -> bool:
    match _symbol(node):
        case "-":
            return _removes_nothing(node, context, uses)
        case "**" | "^":
            return not _is_sum(node.args[0])
        case "*" if any(map(_is_number, node.args)):
            return True
        case "*" | ":":
            return not any(map(_symbol, node.args)) and node.args[0].token == node.args[1].token
    return False


def _removes_nothing(node: Any, context: dict[str, Any], uses: Uses) -> bool:
    """A dot may have left a column out already."""
    *left, right = node.args
    if any(_symbol(each) == "." for side in left for each in _nodes(side)):
        for each in _nodes(right):
            _columns_of(each, uses)  # It refuses a name that is misspelt.
        return False
    removed = {term for term in right.to_terms(context=context) if variables(term)}
    return bool(removed) and not any(term in removed for side in left for term in side.to_terms(context=context))


def _is_sum(node: Any) -> bool:
    """Whether it has several terms to cross, and so a power of it is their interactions."""
    nodes = _nodes(node)
    if any(_symbol(each) == "." for each in nodes):
        return True
    return any(_symbol(each) in ("+", "*") for each in nodes) and sum(bool(variables(t)) for t in node.to_terms()) > 1


def _check_sides(formula: str, responses: Any, predictors: Any, uses: Uses) -> None:
    """A response that is made of several columns, such as a change, may have them among its predictors."""
    factors = [factor for term in responses for factor in variables(term)]
    own = {columns[0] for factor in factors if len(columns := uses(factor)) == 1}
    clashes = [t for t in predictors if any(each in factors or own & {*uses(each)} for each in variables(t))]
    if clashes:
        kept = [_term_text(term) for term in predictors if term not in clashes and variables(term)]
        right = " + ".join(kept or ["1"]) + " - 1" * (bool(kept) and all(map(variables, predictors)))
        meant = f"{' + '.join(map(_term_text, responses))} ~ {right}"
        raise ValueError(
            f"formula is {formula!r}, where the term {_term_text(clashes[0])} holds a response; "
            f"you probably mean {meant!r}"
        )


def _nodes(tree: Any) -> list[Any]:
    """Each after its operands. There is no recursion, since a formula may have thousands of terms."""
    found, waiting = [], [tree]
    while waiting:
        found.append(node := waiting.pop())
        waiting += getattr(node, "args", ())
    return found[::-1]


def _summands(node: Any) -> list[Any]:
    return [part for each in node.args for part in _summands(each)] if _symbol(node) == "+" else [node]


def _symbol(node: Any) -> str:
    return str(node.operator.symbol) if isinstance(node, ASTNode) else ""


def _is_name(token: Any) -> bool:
    return bool(token.kind is token.Kind.NAME)


def _is_number(node: Any) -> bool:
    return not isinstance(node, ASTNode) and node.kind is node.Kind.VALUE


def _columns_of(node: Any, uses: Uses) -> list[str]:
    return [] if isinstance(node, ASTNode) or _is_number(node) else uses(node.to_factor())


def _as_arithmetic(node: Any) -> str:
    return f"I({_text(node, as_code=True)})"


def _text(tree: Any, replaced: dict[int, str] | None = None, *, as_code: bool = False) -> str:
    """As it could have been typed, with other text for the nodes whose ids are `replaced`."""
    texts: dict[int, str] = {}
    replaced = replaced or {}
    for node in _nodes(tree):
        if not isinstance(node, ASTNode):
            texts[id(node)] = node.token if _is_number(node) else _factor_text(node.to_factor())
            continue
        symbol, operands = _symbol(node), []
        for position, each in enumerate(node.args):
            is_weaker = isinstance(each, ASTNode) and each.operator.precedence < node.operator.precedence + position
            text = texts[id(each)]
            operands.append(f"({text})" if is_weaker and id(each) not in replaced else text)
        symbol = {"^": "**", ":": "*"}.get(symbol, symbol) if as_code else symbol
        joint = symbol if symbol in (*_POWERS, ":") else f" {symbol} "
        texts[id(node)] = replaced.get(
            id(node), joint.join(operands) if len(operands) > 1 else symbol + "".join(operands)
        )
    return texts[id(tree)]


def _term_text(term: Any) -> str:
    return ":".join(map(_factor_text, term.factors))


def _factor_text(factor: Any) -> str:
    is_odd = factor.eval_method is Factor.EvalMethod.LOOKUP and not factor.expr.isidentifier()
    return f"`{factor.expr}`" if is_odd else str(factor.expr)


@contextmanager
def _parsing(formula: str) -> Iterator[None]:
    try:
        yield
    except (FormulaicError, SyntaxError) as error:
        raise ValueError(f"formula is {formula!r}, which cannot be parsed: {str(error).splitlines()[0]}") from None
