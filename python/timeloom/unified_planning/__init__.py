"""Importing this registers the engine `timeloom` with unified-planning, for its `SchedulingProblem`s."""

try:
    from unified_planning.environment import get_environment
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('this needs the extra: pip install "timeloom[unified-planning]"') from error

from .engine import TimeloomEngine

__all__ = ["TimeloomEngine"]

get_environment().factory.add_engine("timeloom", __name__, "TimeloomEngine")
