import pytest

from postgres import server

SLOWEST = ("test_schedule.py", "test_install.py", "test_guest.py", "test_releases.py")


def pytest_collection_modifyitems(items):
    """The longest files start first, so that no worker is left to finish one alone."""
    items.sort(key=lambda item: item.path.name not in SLOWEST)


@pytest.fixture(scope="module")
def postgres():
    with server() as started:
        yield started
