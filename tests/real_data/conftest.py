from pathlib import Path

import pytest

from tests import data


@pytest.fixture(autouse=True, scope="session")
def _needs_recordings():
    if not data.DATA.is_dir():
        pytest.skip(data.ABSENT)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:  # pytest passes those of other folders too
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.slow)
