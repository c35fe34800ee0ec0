import pytest


@pytest.fixture(autouse=True)
def receipts(own_cache):
    pass
