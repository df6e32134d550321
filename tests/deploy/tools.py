"""The operators' tools, run for real. `.ci/install-ops-tools` and the dev extra install them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from tests.support.needs import ROOT, need_tool

CHART = ROOT / "helm"
DEPLOY = ROOT / "deploy"
ALERTS = DEPLOY / "prometheus" / "alerts.yaml"
DASHBOARD = DEPLOY / "grafana" / "dashboard.json"
_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pilotplan" / "bin"


def find(tool):
    installed = shutil.which(tool, path=f"{_CACHE}{os.pathsep}{Path(sys.executable).parent}")
    return installed or need_tool(tool)


def attempt(tool, *arguments, stdin=""):
    command = [find(tool), *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)


def run(tool, *arguments, stdin=""):
    done = attempt(tool, *arguments, stdin=stdin)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def render(*arguments, release="crew", chart=CHART, **values):
    """The chart's objects by kind. It has at most one of each."""
    text = run("helm", "template", release, chart, *arguments, "-f", "-", stdin=yaml.safe_dump(values))
    return {each["kind"]: each for each in yaml.safe_load_all(text) if each}


def pod_of(objects):
    return objects["Deployment"]["spec"]["template"]["spec"]


def environment_of(pod):
    """As Kubernetes passes it on, which reads `$$` as `$`."""
    return {each["name"]: each["value"].replace("$$", "$") for each in pod["containers"][0]["env"]}


def alert_rules(document=None):
    groups = (document or yaml.safe_load(ALERTS.read_text()))["groups"]
    return [rule for group in groups for rule in group["rules"]]
