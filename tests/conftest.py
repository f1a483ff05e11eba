import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from tests.small_week import week

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark sets, which is not part of the project."""
    folder = os.environ.get("SMSCHED_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set SMSCHED_DATA to a folder with the public benchmark sets")
    return Path(folder)


@pytest.fixture(autouse=True, scope="session")
def hears_ctrl_c():
    """A shell starts background jobs with that signal ignored, and the tests of Ctrl-C would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def plan(tmp_path_factory):
    return week(tmp_path_factory.mktemp("week"))
