import pytest

from tests.support.servers import DurableRedis


@pytest.fixture
def durable(tmp_path_factory):
    server = DurableRedis(tmp_path_factory.mktemp("redis"))
    yield server
    server.kill()
