"""Linear expressions, and the constraints that comparing them makes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn, Union

from .encoding import Number, Scope, is_number

Operand = Union["Expression", Number, str]
"""A string is a symbol of an enumeration."""


class Expression:
    """A sum of terms with factors. `+`, `-` and `*` by a number make others, and a comparison makes a `Constraint`."""

    # NumPy's numbers then leave the arithmetic to this class.
    __array_ufunc__ = None

    def _summands(self) -> list[tuple[tuple[Number, ...], Operand]]:
        raise NotImplementedError

    def __add__(self, other: Operand) -> "Expression":
        return _Sum(self._summands() + _summands(other))

    def __radd__(self, other: Operand) -> "Expression":
        return _Sum(_summands(other) + self._summands())

    def __sub__(self, other: Operand) -> "Expression":
        return self + -_Sum(_summands(other))

    def __rsub__(self, other: Operand) -> "Expression":
        return other + -self

    def __mul__(self, factor: Number) -> "Expression":
        if not is_number(factor):
            raise TypeError("expressions are linear: one factor must be a number")
        return _Sum([((*factors, factor), term) for factors, term in self._summands()])

    __rmul__ = __mul__

    def __neg__(self) -> "Expression":
        return self * -1

    def __eq__(self, other: Operand) -> "Constraint":  # type: ignore[override]
        return Constraint(self, "Equal", checked(other))

    def __ne__(self, other: Operand) -> "Constraint":  # type: ignore[override]
        return Constraint(self, "NotEqual", checked(other))

    def __lt__(self, other: Operand) -> "Constraint":
        return Constraint(self, "Less", checked(other))

    def __le__(self, other: Operand) -> "Constraint":
        return Constraint(self, "AtMost", checked(other))

    def __gt__(self, other: Operand) -> "Constraint":
        return Constraint(self, "Greater", checked(other))

    def __ge__(self, other: Operand) -> "Constraint":
        return Constraint(self, "AtLeast", checked(other))

    __hash__ = object.__hash__


class _Sum(Expression):
    def __init__(self, summands: list[tuple[tuple[Number, ...], Operand]]) -> None:
        self._all = summands

    def _summands(self) -> list[tuple[tuple[Number, ...], Operand]]:
        return self._all


class Term(Expression):
    """An expression that may be an argument or a key too."""

    def _summands(self) -> list[tuple[tuple[Number, ...], Operand]]:
        return [((), self)]

    def _encode(self, scope: Scope) -> Any:
        raise NotImplementedError


class Variable(Term):
    """A symbol or a number that the planner chooses. Its name is only for reading: no two objects are one variable."""

    def __init__(self, name: str = "x") -> None:
        self.name = name

    def _encode(self, scope: Scope) -> Any:
        return {"Variable": scope.name(self, self.name)}

    def __repr__(self) -> str:
        return f"Variable({self.name!r})"


class Entry(Term):
    def __init__(self, table: str, keys: Sequence[Operand]) -> None:
        self._table = table
        self._keys = keys

    def _encode(self, scope: Scope) -> Any:
        return {"Entry": [self._table, [encode_term(key, scope) for key in self._keys]]}


class Measure(Term):
    """A term whose encoding is known at once."""

    def __init__(self, encoding: Any) -> None:
        self._encoding = encoding

    def _encode(self, scope: Scope) -> Any:
        return self._encoding


MAKESPAN: Expression = Measure("Makespan")
REWARD: Expression = Measure({"Reward": None})
COST: Expression = Measure("Cost")
LATENESS: Expression = Measure("Lateness")


def reward(priority: int) -> Expression:
    """The rewards of the kept goals that have this priority."""
    return Measure({"Reward": int(priority)})


class Statement:
    """What a comparison of variables or of times gives. It holds once it is added to a rule or a model."""

    def __bool__(self) -> NoReturn:
        raise TypeError("a constraint is neither true nor false; add it with add(), and write a <= b <= c as two")


@dataclass(frozen=True, eq=False)
class Constraint(Statement):
    left: Operand
    comparison: str
    right: Operand

    def _encode(self, scope: Scope) -> Any:
        return [encode_sum(self.left, scope), self.comparison, encode_sum(self.right, scope)]


def constant(number: Number) -> Expression:
    return _Sum([((), number)])


def checked(operand: Operand) -> Operand:
    if not isinstance(operand, Expression | str) and not is_number(operand):
        raise TypeError(f"expected a variable, a number or a symbol, but this is {operand!r}")
    return operand


def _summands(operand: Operand) -> list[tuple[tuple[Number, ...], Operand]]:
    return operand._summands() if isinstance(operand, Expression) else [((), checked(operand))]


def encode_term(operand: Operand, scope: Scope) -> Any:
    if isinstance(operand, Term):
        return operand._encode(scope)
    if isinstance(operand, Expression):
        raise TypeError("a sum cannot be an argument; use a Variable, and add the constraint that it equals the sum")
    return {"Symbol": operand} if isinstance(operand, str) else {"Number": scope.number(operand)}


def encode_sum(operand: Operand, scope: Scope) -> Any:
    return [[list(map(scope.number, factors)), encode_term(term, scope)] for factors, term in _summands(operand)]
