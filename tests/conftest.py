import os
from pathlib import Path

import pytest
from hypothesis import settings

from bandwidgets.examples import archive
from tests.measured import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


# Pages open on the labelled examples, whatever this machine has downloaded, unless a test asks for `with_measured`.
os.environ["BANDWIDGETS_DATA"] = str(Path(__file__).parent / "no measured files")


@pytest.fixture(scope="session")
def data():
    """All the measured files."""
    if not (DATA / "minerals").is_dir():
        pytest.skip("the measured files are not in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def downloaded():
    """The files that anyone can fetch."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BANDWIDGETS_DATA", str(DATA))
        if not archive.complete():
            pytest.skip("the measured examples are missing; `bandwidgets data` downloads them")
    return DATA


@pytest.fixture
def with_measured(downloaded, monkeypatch):
    monkeypatch.setenv("BANDWIDGETS_DATA", str(downloaded))


@pytest.fixture(params=["measured", "labelled"])
def either_examples(request):
    """Runs a test with the measured examples, and again without."""
    if request.param == "measured":
        request.getfixturevalue("with_measured")
    return request.param
