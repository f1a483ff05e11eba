import warnings

import pytest

from smsched import read
from smsched.io import InputNotice


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes, and give the path."""

    def save(content, name="jobs.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def noticed():
    """Read, and give the problem with all its notices as one text."""

    def run(path, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputNotice)
            problem = read(path, **options)
        return problem, "\n".join(str(warning.message) for warning in caught)

    return run
