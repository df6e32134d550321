"""The built wheel, away from the checkout. Its dependencies are those of the running Python."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from tests.support.builders import scenario_data
from tests.support.command import saved
from tests.support.needs import ROOT


@pytest.mark.slow
def test_the_wheel_holds_all_that_solve_and_report_need(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")

    def python(*arguments):
        env = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=env, text=True)

    assert python("-c", "import pilotplan; print(pilotplan.__file__)").startswith(str(tmp_path))
    scenario = saved(tmp_path / "airline.json", scenario_data())
    assert json.loads(python("-m", "pilotplan", "solve", scenario, "--json"))["cost"] == 3000
    python("-m", "pilotplan", "report", scenario, "--output", "report.html")
    assert "test-air" in (tmp_path / "report.html").read_text(encoding="utf-8")
