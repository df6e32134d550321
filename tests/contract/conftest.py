import pytest

from tests.contract import adapters


@pytest.fixture(scope="module", params=["desk", "workers"])
def service(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "desk":
        running = adapters.desk(folder)
    else:
        running = adapters.two_workers(folder, request.getfixturevalue("kafka"))
    with running as each:
        yield each
