"""Fixtures that find the outside test files, and the seeded profile of the property-based tests."""

import pytest
from hypothesis import HealthCheck, settings

from tests import outside

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def spec_suite():
    """The folder of the official test suite."""
    return outside.require(outside.SPEC_SUITE, outside.SPEC_SUITE_HELP)


@pytest.fixture(scope="session")
def paper():
    """The folder of the paper's benchmark inputs."""
    return outside.require(outside.PAPER, outside.PAPER_HELP)
