import signal

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.support.kafka_fixtures"]

# A shell starts background jobs with Ctrl-C ignored, and the commands under test would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SLOW_FOLDERS = {"broker", "contract", "deploy", "faults"}
SLOW_FIXTURES = {"broker", "kafka", "browser"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in SLOW_FOLDERS or SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    # The longest test must not start last, when there is nothing left to run beside it.
    items.sort(key=lambda item: item.path.name != "test_every_fault.py")
