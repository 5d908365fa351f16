import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    phases=[Phase.explicit, Phase.generate],  # Most examples are seeds, which take minutes to shrink and gain nothing.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real city files and benchmark instances, which are not part of the project."""
    if not SHARED.is_dir():
        pytest.skip(f"{SHARED} is absent")
    return SHARED


def pytest_collection_modifyitems(items):
    """The plugin's files take longest, so they start first and no worker is left with one at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith("tests/qgis_plugin/"))


def refuse_skip(report):
    """Under UAM_GEO_NO_SKIP, the only excuse for a skip is that the shared folder does not exist."""
    if report.skipped and os.environ.get("UAM_GEO_NO_SKIP") and f"{SHARED} is absent" not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"no test may skip here: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    return refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return refuse_skip((yield))
