import os

import pennylane as qml
import pytest
from hypothesis import HealthCheck, settings

os.environ["QDK_PYTHON_TELEMETRY"] = "none"
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(params=[False, True], ids=["graph-off", "graph-on"])
def graph(request):
    """Runs a test with graph decomposition off and on."""
    if request.param:
        qml.decomposition.enable_graph()
    yield request.param
    qml.decomposition.disable_graph()
