"""Runs Timeloom and CP-SAT on folders of scheduling files, and prints one row for each folder.

    pip install ortools psplib
    python examples/beside_cp_sat.py target/release/timeloom FOLDER...

It reads .jss, .fjs, .sm and .mm files, and exits with 1 if the two solvers contradict each other.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, geometric_mean

import psplib
from ortools.sat.python import cp_model

# Seconds that are added to both sides of a ratio, so that starting a process does not decide it.
SHIFT = 0.01


@dataclass
class Mode:
    duration: int
    demands: dict[int, int]


@dataclass
class Project:
    modes: list[list[Mode]]
    precedences: list[tuple[int, int]]
    capacities: dict[int, int]
    budgets: dict[int, int]


@dataclass
class Result:
    makespan: int | None
    bound: int
    is_decided: bool
    seconds: float


def read_shop(path: Path) -> Project:
    lines = [line.split("#")[0].split() for line in path.read_text().splitlines()]
    _counts, *jobs = (line for line in lines if line and line[0].isdigit())
    is_flexible = path.suffix == ".fjs"
    project = Project([], [], {}, {})
    for job in jobs:
        numbers = [int(word) for word in reversed(job[is_flexible:])]
        first = len(project.modes)
        while numbers:
            choices = [(numbers.pop(), numbers.pop()) for _ in range(numbers.pop() if is_flexible else 1)]
            project.modes.append([Mode(duration, {machine: 1}) for machine, duration in choices])
            project.capacities.update((machine, 1) for machine, _ in choices)
        project.precedences += [(at - 1, at) for at in range(first + 1, len(project.modes))]
    return project


def read_project(path: Path) -> Project:
    instance = psplib.parse(path)
    activities, resources = instance.activities, list(enumerate(instance.resources))
    return Project(
        [[Mode(mode.duration, dict(enumerate(mode.demands))) for mode in each.modes] for each in activities],
        [(at, successor) for at, each in enumerate(activities) for successor in each.successors],
        {at: resource.capacity for at, resource in resources if resource.renewable},
        {at: resource.capacity for at, resource in resources if not resource.renewable},
    )


READERS = {".jss": read_shop, ".fjs": read_shop, ".sm": read_project, ".mm": read_project}


def constraint_model(project: Project) -> cp_model.CpModel:
    """One optional interval for each mode, if there are several. A machine is a disjunction."""
    model = cp_model.CpModel()
    horizon = sum(max(mode.duration for mode in modes) for modes in project.modes)
    starts = [model.new_int_var(0, horizon, "") for _ in project.modes]
    ends = [model.new_int_var(0, horizon, "") for _ in project.modes]
    options: list[tuple[Mode, cp_model.IntVar | int, cp_model.IntervalVar]] = []
    for start, end, modes in zip(starts, ends, project.modes, strict=True):
        if len(modes) == 1:
            options.append((modes[0], 1, model.new_interval_var(start, modes[0].duration, end, "")))
            continue
        length = model.new_int_var_from_domain(cp_model.Domain.from_values([mode.duration for mode in modes]), "")
        model.new_interval_var(start, length, end, "")
        flags = [model.new_bool_var("") for _ in modes]
        model.add_exactly_one(flags)
        model.add(length == sum(flag * mode.duration for flag, mode in zip(flags, modes, strict=True)))
        for flag, mode in zip(flags, modes, strict=True):
            options.append((mode, flag, model.new_optional_fixed_size_interval_var(start, mode.duration, flag, "")))
    for earlier, later in project.precedences:
        model.add(ends[earlier] <= starts[later])
    for resource, capacity in project.capacities.items():
        uses = [(interval, mode.demands[resource]) for mode, _, interval in options if mode.demands.get(resource)]
        if capacity == 1 and all(use[1] == 1 for use in uses):
            model.add_no_overlap(use[0] for use in uses)
        else:
            model.add_cumulative([use[0] for use in uses], [use[1] for use in uses], capacity)
    for resource, budget in project.budgets.items():
        model.add(sum(flag * mode.demands[resource] for mode, flag, _ in options) <= budget)
    makespan = model.new_int_var(0, horizon, "makespan")
    model.add_max_equality(makespan, ends)
    model.minimize(makespan)
    return model


def run_cp_sat(path: Path, limit: float, threads: int) -> Result:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = threads
    project = READERS[path.suffix](path)
    # Its linear relaxation proves much where there are budgets, and only slows it on shops.
    solver.parameters.linearization_level = 1 if project.budgets else 0
    status = solver.solve(constraint_model(project))
    makespan = round(solver.objective_value) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    is_decided = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return Result(makespan, round(solver.best_objective_bound), is_decided, solver.wall_time)


def run_timeloom(binary: Path, path: Path, limit: float, threads: int) -> Result:
    options = ["--format", "json", "--time-limit", str(limit), "--threads", str(threads)]
    began = time.perf_counter()
    run = subprocess.run([binary, "solve", path, *options], capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - began
    if not run.stdout:
        sys.exit(run.stderr)
    answer = json.loads(run.stdout)
    is_decided = answer["status"] in ("optimal", "unsolvable")
    return Result(answer.get("makespan"), answer.get("lower_bound", 0), is_decided, seconds)


def contradicts(claim: Result, witness: Result) -> bool:
    is_refuted = claim.is_decided and claim.makespan is None
    return witness.makespan is not None and (is_refuted or claim.bound > witness.makespan)


def cells(pairs: list[tuple[Result, Result]]) -> Iterator[str]:
    """Gaps are taken against the better of the two plans, where both have one."""
    sides = (0, 1)
    yield str(len(pairs))
    yield " / ".join(str(sum(pair[side].is_decided for pair in pairs)) for side in sides)
    yield " / ".join(str(sum(pair[side].makespan is not None for pair in pairs)) for side in sides)
    yield f"{geometric_mean((ours.seconds + SHIFT) / (peer.seconds + SHIFT) for ours, peer in pairs):.2f}"
    both = [((a, b), min(a.makespan, b.makespan)) for a, b in pairs if a.makespan and b.makespan]
    plans = [[(pair[side].makespan or 0) / best - 1 for pair, best in both] for side in sides]
    bounds = [[1 - pair[side].bound / best for pair, best in both] for side in sides]
    for gaps in (plans, bounds):
        yield " / ".join(f"{fmean(side):.1%}" for side in gaps if side)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    settings = (arguments.time_limit, arguments.threads)
    print("| Timeloom / CP-SAT | Files | Decided | Plans | Time ratio | Plans above the best | Bounds below it |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for folder in arguments.folders:
        paths = sorted(path for path in folder.rglob("*") if path.suffix in READERS)
        if not paths:
            parser.error(f"{folder} holds no {', '.join(READERS)} file")
        pairs = [(run_timeloom(arguments.binary, path, *settings), run_cp_sat(path, *settings)) for path in paths]
        for path, (ours, peer) in zip(paths, pairs, strict=True):
            if contradicts(ours, peer) or contradicts(peer, ours):
                sys.exit(f"{path}: Timeloom gives {ours}, but CP-SAT gives {peer}")
        print(f"| {folder.name} | {' | '.join(cells(pairs))} |", flush=True)


if __name__ == "__main__":
    main()
