from pathlib import Path

import pytest
import timeloom

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def satellite():
    folder = ROOT / "domains/satellite/complete"
    return timeloom.Model.from_files(folder / "domain.ddl", folder / "g3-c1-s1.pdl")


@pytest.fixture(scope="session")
def callouts():
    """It has a plan at once, and no proof for a long time."""
    return timeloom.Model.from_files(ROOT / "domains/callouts/n27.ddl")
