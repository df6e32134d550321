"""Things that a test needs from outside the checkout: absent, they skip it, but under CI they fail it."""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "cases"
UNDER_CI = os.environ.get("CI", "").lower() not in ("", "0", "false")


def missing(what):
    if UNDER_CI:
        pytest.fail(f"{what}, and CI needs it")
    pytest.skip(what)


def reference_case(name):
    """The path of a case, such as "small". Those with real figures are not in the repository."""
    file = name if "." in name else f"{name}.json"
    return CASES / file if (CASES / file).exists() else _outside(file)


def known_costs(name):
    """The cheapest plan known, as `best`, and a cost that no plan is below, as `bound`."""
    own = json.loads((CASES / "expected.json").read_text())
    return own.get(name) or json.loads(_outside("expected.json").read_text())[name]


def _outside(file):
    path = ROOT.parent / "shared" / "cases" / file
    if not path.exists():
        missing("the cases with real figures are not beside the checkout")
    return path


def need_tool(name):
    return shutil.which(name) or missing(f"{name} is not on PATH")
