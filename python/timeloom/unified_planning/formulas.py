"""Reads unified-planning's expressions as alternatives of plain literals."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from typing import Any

Node = Any
"""An expression, a timing or another object of unified-planning, which has no type annotations."""

MOST_ALTERNATIVES = 10_000


class UnsupportedError(Exception):
    """The problem is of a supported kind, but says something that has no translation."""


@dataclass(frozen=True)
class AtMost:
    """The sum of the terms is at most `bound`. A term is a time point, a fluent or a parameter."""

    terms: dict[Node, int]
    bound: int


@dataclass(frozen=True)
class Same:
    """Whether two objects, or parameters that stand for objects, are one."""

    sides: tuple[Node, Node]
    holds: bool


@dataclass(frozen=True)
class Truth:
    """The value of a Boolean fluent."""

    fluent: Node
    holds: bool


Literal = AtMost | Same | Truth
Alternatives = list[list[Literal]]


def whole(number: Any) -> int:
    if number != int(number):
        raise UnsupportedError(f"{number} is no whole number")
    return int(number)


def linear(node: Node) -> tuple[dict[Node, int], int]:
    """The factor of each term, and the constant."""
    if node.is_constant():
        return {}, whole(node.constant_value())
    if node.is_timing_exp():
        timing = node.timing()
        is_origin = timing.is_global() and timing.is_from_start()
        return {} if is_origin else {timing.timepoint: 1}, whole(timing.delay)
    if node.is_fluent_exp() or node.is_parameter_exp():
        return {node: 1}, 0
    if node.is_plus():
        return weighted([(1, argument) for argument in node.args])
    if node.is_minus():
        return weighted([(1, node.arg(0)), (-1, node.arg(1))])
    if node.is_times() and len(node.args) == 2:
        for factor, other in (node.args, node.args[::-1]):
            if factor.is_constant():
                return weighted([(whole(factor.constant_value()), other)])
    raise UnsupportedError(f"{node} is not linear")


def weighted(parts: list[tuple[int, Node]]) -> tuple[dict[Node, int], int]:
    terms: dict[Node, int] = defaultdict(int)
    constant = 0
    for weight, part in parts:
        own, own_constant = linear(part)
        constant += weight * own_constant
        for term, factor in own.items():
            terms[term] += weight * factor
    return {term: factor for term, factor in terms.items() if factor}, constant


def all_of(parts: list[Alternatives]) -> Alternatives:
    count = 1
    for part in parts:
        count *= len(part)
    if count > MOST_ALTERNATIVES:
        raise UnsupportedError(f"a condition has more than {MOST_ALTERNATIVES} alternatives")
    return [[literal for choice in choices for literal in choice] for choices in product(*parts)]


def alternatives(node: Node, holds: bool = True) -> Alternatives:
    """The disjunctive normal form of a condition, or of its negation."""

    def join(is_conjunction: bool, parts: list[Alternatives]) -> Alternatives:
        return all_of(parts) if is_conjunction == holds else [choice for part in parts for choice in part]

    def at_most(left: Node, right: Node, margin: int) -> Alternatives:
        sign = 1 if holds else -1
        terms, constant = weighted([(sign, left), (-sign, right)])
        bound = -constant - (margin if holds else 1 - margin)
        return [[AtMost(terms, bound)]] if terms else [[]] * (bound >= 0)

    if node.is_bool_constant():
        return [[]] * (node.constant_value() == holds)
    if node.is_not():
        return alternatives(node.arg(0), not holds)
    if node.is_and() or node.is_or():
        return join(node.is_and(), [alternatives(argument, holds) for argument in node.args])
    if node.is_implies():
        return join(False, [alternatives(node.arg(0), not holds), alternatives(node.arg(1), holds)])
    if node.is_iff():
        cases = [[alternatives(node.arg(0), case), alternatives(node.arg(1), case == holds)] for case in (True, False)]
        return [choice for case in cases for choice in all_of(case)]
    if node.is_fluent_exp():
        return [[Truth(node, holds)]]
    if node.is_le() or node.is_lt():
        return at_most(node.arg(0), node.arg(1), int(node.is_lt()))
    if node.is_equals() and node.arg(0).type.is_user_type():
        return [[Same((node.arg(0), node.arg(1)), holds)]]
    if node.is_equals():
        return join(True, [at_most(node.arg(0), node.arg(1), 0), at_most(node.arg(1), node.arg(0), 0)])
    raise UnsupportedError(f"{node} is no condition that can be translated")
