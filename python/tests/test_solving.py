import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields
from datetime import timedelta
from multiprocessing import get_context
from pathlib import Path

import pytest
import timeloom
from timeloom.options import Changes

COMMAND = Path(sys.executable).with_name("timeloom")


def oven(horizon, **wish):
    model = timeloom.Builder(horizon=horizon)
    timeline = model.timeline("Oven")
    bake = timeline.value("Bake", duration=10)
    timeline.idle()
    model.goal(bake, name="bread")
    model.goal(bake, name="cake", **wish)
    return model.build()


def test_an_answer_has_a_status_and_a_valid_plan(satellite):
    answer = timeloom.solve(satellite, time_limit=timedelta(seconds=20))
    assert (answer.status, answer.stop, answer.plan.makespan, answer.lower_bound) == ("optimal", None, 46, 46)
    assert sorted(answer.plan.goals) == ["g1", "g2", "g3"]
    assert str(answer).startswith("status: optimal")
    timeloom.validate(satellite, answer)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"backend": "lp", "seed": 3},
        {"search": "dfs", "flaw_order": "fail-first", "profile": "balance"},
        {"controllability": "dynamic", "closed": True, "first": True},
        {"resolvers": ["plan", "update", "schedule"], "work_limit": 5000, "overlap_functional": True},
    ],
)
def test_options_mean_what_they_do_in_the_command(satellite, changes):
    line = [COMMAND, "solve", "-", "--format", "json"]
    for name, value in changes.items():
        line += [f"--{name.replace('_', '-')}"]
        line += [] if value is True else [",".join(value) if isinstance(value, list) else str(value)]
    printed = subprocess.run(line, input=satellite.text, capture_output=True, text=True, check=True).stdout
    assert timeloom.solve(satellite, **changes) == timeloom.Answer.from_json(printed, satellite)


def test_the_command_keeps_its_exit_statuses():
    assert subprocess.run([COMMAND, "solve", "-"], input=oven(15).text, capture_output=True, text=True).returncode == 1
    assert subprocess.run([sys.executable, "-m", "timeloom", "solve"], capture_output=True).returncode == 2


def test_each_option_is_a_keyword():
    assert list(Changes.__annotations__) == [field.name for field in fields(timeloom.Options)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"backend": "cplex"}, "one of 'auto'"), ({"time_limit": -1}, "negative"), ({"threads": 0}, "from 1")],
)
def test_bad_options_are_refused(satellite, changes, message):
    with pytest.raises(ValueError, match=message):
        timeloom.solve(satellite, **changes)


def test_a_model_error_carries_its_diagnostics(satellite, tmp_path):
    text = satellite.text.replace("TEMPORAL_MODULE", "TEMPORAL_MODUL")
    (tmp_path / "bad.ddl").write_text(text)
    with pytest.raises(timeloom.ModelError, match="TEMPORAL_MODULE") as raised:
        timeloom.Model.from_files(tmp_path / "bad.ddl")
    first = pickle.loads(pickle.dumps(raised.value)).diagnostics[0]
    assert first.is_error
    assert first.file.endswith("bad.ddl")
    assert text.splitlines()[first.line - 1][first.column - 1 :].startswith("TEMPORAL_MODUL ")


def test_a_domain_alone_is_not_solved(root):
    with pytest.raises(timeloom.ModelError, match="without a PROBLEM"):
        timeloom.solve(timeloom.Model.from_files(root / "domains/satellite/complete/domain.ddl"))


def test_no_plan_and_a_dropped_goal_are_explained():
    answer = timeloom.solve(oven(15))
    assert (answer.status, answer.plan) == ("unsolvable", None)
    for explanation in (answer.explanation, timeloom.explain(oven(15))):
        assert "bread" in str(explanation)
        assert "cake" in str(explanation)
    assert timeloom.explain(oven(20)) is None
    plan = timeloom.solve(oven(15, reward=2)).plan
    assert plan.dropped == ["cake"]
    assert plan.reasons["cake"] == timeloom.why(plan.model, plan, "cake") == timeloom.Reason("cake", "impossible", ())


def test_a_plan_of_another_model_is_invalid_and_differs():
    both, one = timeloom.solve(oven(20)), timeloom.solve(oven(15, reward=2))
    with pytest.raises(timeloom.InvalidPlanError):
        timeloom.validate(oven(20), one)
    assert any("cake" in line for line in timeloom.diff(both, one))
    assert timeloom.dynamic_conflict(both.plan) is None


def test_a_warm_start_is_no_worse(callouts, tmp_path):
    good = timeloom.solve(callouts, work_limit=30_000, explain=False).plan
    good.save(tmp_path / "plan.json")
    again = timeloom.solve(callouts, first=True, start_from=timeloom.Answer.from_file(tmp_path / "plan.json"))
    assert [each.value for each in again.plan.objectives] == [each.value for each in good.objectives]


def test_each_better_plan_is_reported_in_the_callers_thread(callouts):
    plans, threads = [], set()

    def note(plan):
        plans.append(plan)
        threads.add(threading.current_thread())

    def score(plan):
        return [each.value * (-1 if each.sense == "maximize" else 1) for each in plan.objectives]

    answer = timeloom.solve(callouts, work_limit=30_000, on_plan=note, explain=False)
    scores = [score(plan) for plan in plans]
    assert len(plans) > 1
    assert scores == sorted(scores, reverse=True)
    assert score(answer.plan) <= scores[-1]
    assert threads == {threading.current_thread()}
    timeloom.validate(callouts, plans[0])


def test_another_thread_runs_during_the_search_and_can_cancel_it(callouts):
    has_plan, cancel = threading.Event(), threading.Event()
    threading.Thread(target=lambda: has_plan.wait() and cancel.set(), daemon=True).start()
    answer = timeloom.solve(callouts, on_progress=lambda now: now.makespan and has_plan.set(), cancel=cancel)
    assert (answer.status, answer.stop) == ("solved", "cancelled")


def test_ctrl_c_gives_the_best_plan_so_far(callouts):
    sent = []

    def interrupt(_):
        if not sent:
            sent.append(threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start())

    answer = timeloom.solve(callouts, on_plan=interrupt)
    assert (answer.status, answer.stop) == ("solved", "cancelled")


def test_an_error_in_a_callback_ends_the_search(callouts):
    with pytest.raises(ZeroDivisionError):
        timeloom.solve(callouts, time_limit=None, on_plan=lambda _: 1 / 0)


def test_models_options_and_answers_cross_to_other_processes(satellite):
    options = timeloom.Options(seed=2, resolvers=["update", "schedule", "plan"])
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        answers = list(pool.map(timeloom.solve, [satellite, oven(15)], [options] * 2))
    assert answers == [timeloom.solve(satellite, options), timeloom.solve(oven(15), options)]
    assert answers[0].plan.model == satellite
    assert answers[1].explanation.conflict
