"""Things that a test needs from outside the checkout.

A missing tool skips the test, but fails it under CI. The cases with real figures are not distributed, so
without their folder a test skips even under CI.
"""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "cases"
SHARED_VARIABLE = "TEST_SHARED_FOLDER"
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
    return own.get(name) or json.loads((_outside(f"{name}.json").parent / "expected.json").read_text())[name]


def priced_by_seat(name):
    """A case's data with the settings under which the costs of the cases with no working rules are known."""
    data = json.loads(reference_case(name).read_text())
    return {**data, "policy": {**data["policy"], "shortage_by": "seat", "look_ahead_months": 0}}


def public_data(file):
    return _outside(f"../data/{file}")


def _outside(file):
    named = os.environ.get(SHARED_VARIABLE)
    shared = Path(named).resolve() if named else ROOT.parent / "shared"
    folder = shared / "cases"
    if not named and not folder.is_dir():
        pytest.skip(f"the cases with real figures are not in ../shared, and {SHARED_VARIABLE} is not set")
    found = (path for path in (folder / file, folder / "working" / file) if path.exists())
    return next(found, None) or pytest.fail(f"{folder} lacks {file}")


def need_tool(name):
    return shutil.which(name) or missing(f"{name} is not on PATH")
