from pathlib import Path

import pytest


@pytest.fixture
def root():
    """The folder with `docs` and `examples`."""
    return Path(__file__).parents[2]


@pytest.fixture
def platoon(root):
    return root / "examples/platoon.ctr"
