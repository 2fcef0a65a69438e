import pytest

from nfval.store.database import Store


@pytest.fixture
def store(url):
    opened = Store(url)
    with opened.writer():
        pass
    yield opened
    opened.close()
