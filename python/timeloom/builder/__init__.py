"""Builds models from objects. These classes only collect; Rust's typed builder writes and checks the model."""

from .components import Enumeration, Numbers, Pattern, Reservoir, Resource, Table, Timeline, Value
from .expressions import COST, LATENESS, MAKESPAN, REWARD, Constraint, Expression, Variable, reward
from .model import Builder
from .rules import Rule
from .tokens import Activity, Point, Relation

__all__ = [
    "COST",
    "LATENESS",
    "MAKESPAN",
    "REWARD",
    "Activity",
    "Builder",
    "Constraint",
    "Enumeration",
    "Expression",
    "Numbers",
    "Pattern",
    "Point",
    "Relation",
    "Reservoir",
    "Resource",
    "Rule",
    "Table",
    "Timeline",
    "Value",
    "Variable",
    "reward",
]
