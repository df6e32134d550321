"""Things that a test needs from outside the checkout: absent, they skip it, but under CI they fail it."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
UNDER_CI = os.environ.get("CI", "").lower() not in ("", "0", "false")


def missing(what):
    if UNDER_CI:
        pytest.fail(f"{what}, and CI needs it")
    pytest.skip(what)


def shared_case(name):
    """The path of a reference case, such as "small" or "sfo.events.jsonl"."""
    path = ROOT.parent / "shared" / "cases" / (name if "." in name else f"{name}.json")
    if not path.exists():
        missing(f"the reference case {path.name} is not beside the checkout")
    return path


def need_tool(name):
    return shutil.which(name) or missing(f"{name} is not on PATH")
