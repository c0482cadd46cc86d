import pytest
from hypothesis import settings

from tests.measured import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the measured files are not in ../shared/data")
    return DATA
