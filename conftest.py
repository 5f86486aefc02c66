"""Sets up a test run: outside files, seeded property-based tests, and Ctrl-C."""

import signal

import pytest
from hypothesis import HealthCheck, settings

from tests import outside

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    # A shell starts a background job with Ctrl-C ignored. The tests that send it would wait in vain.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def spec_suite():
    """The folder of the official test suite."""
    return outside.require(outside.SPEC_SUITE, outside.SPEC_SUITE_HELP)


@pytest.fixture(scope="session")
def paper():
    """The folder of the paper's benchmark inputs."""
    return outside.require(outside.PAPER, outside.PAPER_HELP)
