import html
from datetime import datetime, timedelta, timezone

import pandas as pd
import polars as pl
import pytest
import timeloom

DAWN = datetime(2027, 6, 1, 6, tzinfo=timezone(timedelta(hours=2)))


@pytest.fixture(scope="module")
def plan():
    model = timeloom.Builder(horizon=timedelta(hours=1), clock=timeloom.Clock(DAWN, "minute"))
    pump = model.timeline("Pump")
    drain = pump.value("Drain", duration=timedelta(minutes=10))
    pump.idle()
    model.rule(drain).consumes(model.reservoir("Tank", 8), 2.5)
    model.goal(drain, name="<first>", start=DAWN + timedelta(minutes=5))
    return timeloom.solve(model.build()).plan


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_rows_go_straight_into_a_data_frame(plan, frame):
    tokens, levels = frame(plan.token_rows()), frame(plan.level_rows())
    goal = list(tokens["role"]).index("goal")
    assert (tokens["label"][goal], tokens["end"][goal]) == ("<first>", 15)
    assert tokens["start_date"][goal] == DAWN + timedelta(minutes=5)
    assert list(zip(levels["time"], levels["level"], strict=True))[:2] == [(0, 8), (5, 5.5)]


def test_a_plan_draws_itself(plan):
    assert plan._repr_svg_().startswith("<svg")
    assert plan.to_html() in html.unescape(plan._repr_html_())
    assert "<first>" not in plan.to_html() + plan.to_svg()
    assert len(plan.to_html(beside=plan)) > len(plan.to_html())


def test_a_saved_plan_opens_again(plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    loaded = timeloom.Answer.from_file(tmp_path / "plan.json").plan
    assert loaded == plan
    assert loaded.clock == timeloom.Clock(DAWN, "minute")
    with pytest.raises(ValueError, match="needs the plan's model"):
        loaded.level_rows()
    with pytest.raises(ValueError, match="must end in"):
        plan.save(tmp_path / "plan.txt")
    with pytest.raises(timeloom.InputError):
        timeloom.Answer.from_json(plan.to_json()[:-20])
