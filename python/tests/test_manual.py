import re
import shutil
import subprocess
import sys

import pytest


@pytest.fixture(scope="module")
def manual(root):
    return (root / "docs/python.md").read_text()


def scripts(manual):
    return dict(re.findall(r"```python file=(\S+)\n(.*?)```", manual, re.DOTALL))


def test_the_examples_print_what_the_manual_shows(manual, root, tmp_path):
    shutil.copytree(root / "examples/imaging", tmp_path, dirs_exist_ok=True)
    shutil.copytree(root / "domains", tmp_path / "domains")
    for name, text in scripts(manual).items():
        (tmp_path / name).write_text(text)
    shown = dict(re.findall(r"```console\n\$ python (\S+)\n(.*?)```", manual, re.DOTALL))
    assert len(shown) == manual.count("```python") == 4
    for name, lines in shown.items():
        run = subprocess.run([sys.executable, name], cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stderr
        assert re.fullmatch(re.escape(lines).replace(re.escape("..."), ".*"), run.stdout, re.DOTALL), run.stdout
    assert (tmp_path / "day.html").exists()


def test_the_imaging_day_is_short(manual):
    assert len(scripts(manual)["imaging.py"].splitlines()) < 60
