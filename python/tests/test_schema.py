import json
import subprocess
import sys

import pytest
import timeloom
from jsonschema import Draft202012Validator


def strict(schema):
    """With no other keys allowed, so that each key that is written must be described."""
    if not isinstance(schema, dict):
        return schema
    closed = {"additionalProperties": False} if "properties" in schema and "type" in schema else {}
    return {key: strict(part) for key, part in schema.items()} | closed


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(subprocess.check_output([sys.executable, "-m", "timeloom", "schema"]))
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(strict(schema))


def test_every_kind_of_answer_meets_the_schema(validator, root):
    text = (root / "tests/files/format-1/model.ddl").read_text()
    greenhouse = timeloom.Model.from_text(text)
    executive = timeloom.Executive(greenhouse)
    executive.tick(0)
    answers = [
        timeloom.solve(greenhouse, controllability="dynamic", overlap_functional=True),
        timeloom.solve(timeloom.Model.from_text(text.replace("Pressure(3)", "Pressure(1)"))),
        timeloom.solve(greenhouse, work_limit=1),
        timeloom.solve(timeloom.Model.from_files(root / "tests/files/orchard.ddl")),
        executive.trace().answer,
    ]
    assert {answer.status for answer in answers} == set(timeloom.Status)
    for answer in answers:
        validator.validate(json.loads(answer.to_json()))
    assert not validator.is_valid(json.loads(answers[3].to_json().replace('"maximize"', '"most"')))
    assert not validator.is_valid({"format": 1, "status": "optimal"})
