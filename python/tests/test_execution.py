import pytest
import timeloom


@pytest.fixture
def courier():
    model = timeloom.Builder(horizon=100)
    van = model.timeline("Van")
    drive = van.value("Drive", duration=(10, 20), uncontrollable=True)
    model.fact(van.idle(duration=(1, None)), start=0)
    model.goal(drive, name="parcel")
    return model.build()


def test_a_failed_token_is_planned_again(courier):
    executive = timeloom.Executive(courier, controllability="dynamic")
    executive.tick(0)
    (drive,) = [command for command in executive.tick(1) if command["type"] == "start"]
    assert drive["contingent"] == [10, 20]
    with pytest.raises(ValueError, match="Van#9"):
        executive.completed(2, "Van#9")
    commands = executive.failed(5, drive["token"])
    while commands[-1]["type"] == "wait":
        drives = [command for command in commands if "contingent" in command]
        commands = (
            executive.completed(executive.now + 12, drives[0]["token"])
            if drives
            else executive.tick(commands[-1]["until"])
        )
    trace = executive.trace()
    assert (executive.phase, executive.replans) == ("finished", 1)
    assert (trace.deviations, trace.violation) == ([drive["token"]], None)


def test_a_simulation_tries_the_extremes(courier):
    simulation = timeloom.simulate(courier, runs=10, controllability="dynamic")
    assert (simulation.runs, simulation.failures) == (10, {})
    assert (min(simulation.makespans), max(simulation.makespans)) == (11, 21)


def test_there_is_no_executing_without_a_plan():
    model = timeloom.Builder(horizon=5)
    model.goal(model.timeline("Van").value("Drive", duration=10))
    with pytest.raises(timeloom.NoPlanError):
        timeloom.Executive(model.build())
