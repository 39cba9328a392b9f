"""A timeline-based planner and scheduler. Load or build a `Model`, and `solve` it."""

from . import _native
from .answer import Answer
from .builder import COST, LATENESS, MAKESPAN, REWARD, Builder, Variable, reward
from .clock import Clock
from .errors import Diagnostic, InputError, InvalidPlanError, ModelError, ModelWarning, NoPlanError, TimeloomError
from .execution import Executive, Simulation, Trace, simulate
from .model import Model
from .options import Options
from .plan import Plan
from .records import Bounds, Cause, Explanation, Objective, Reason, Status, Token
from .solving import Progress, diff, dynamic_conflict, explain, solve, validate, why

__version__ = _native.VERSION
__all__ = [
    "COST",
    "LATENESS",
    "MAKESPAN",
    "REWARD",
    "Answer",
    "Bounds",
    "Builder",
    "Cause",
    "Clock",
    "Diagnostic",
    "Executive",
    "Explanation",
    "InputError",
    "InvalidPlanError",
    "Model",
    "ModelError",
    "ModelWarning",
    "NoPlanError",
    "Objective",
    "Options",
    "Plan",
    "Progress",
    "Reason",
    "Simulation",
    "Status",
    "TimeloomError",
    "Token",
    "Trace",
    "Variable",
    "diff",
    "dynamic_conflict",
    "explain",
    "reward",
    "simulate",
    "solve",
    "validate",
    "why",
]
