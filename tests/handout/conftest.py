import pytest

from tests.handout.shop import week


@pytest.fixture(scope="session")
def plan(tmp_path_factory):
    return week(tmp_path_factory.mktemp("week"))
