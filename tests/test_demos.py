"""Each demo runs from another folder, checks its own answer, and leaves a picture."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

DEMOS = sorted((Path(__file__).parents[1] / "demos").glob("*.py"))


@pytest.mark.extras
@pytest.mark.parametrize("demo", DEMOS, ids=lambda demo: demo.stem)
def test_a_demo_runs(demo, tmp_path):
    subprocess.run(
        [sys.executable, demo], cwd=tmp_path, env=os.environ | {"MPLBACKEND": "Agg"}, check=True
    )
    assert [picture.name for picture in tmp_path.glob("*.png")] == [
        demo.stem.split("_", 1)[1] + ".png"
    ]
