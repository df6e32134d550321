"""The shape that docs/architecture.md describes. `lint-imports` checks the direction of imports."""

import ast
import re
from collections import Counter, defaultdict

from pilotplan.domain.rules.decisions import DUTIES
from pilotplan.optimizer.audit.duties import AUDITED_DUTIES
from tests.support.needs import ROOT

PACKAGE = ROOT / "service" / "pilotplan"
SOURCES = {path.relative_to(PACKAGE): path.read_text() for path in PACKAGE.rglob("*.py")}


def test_no_folder_has_more_than_fifteen_modules():
    counts = Counter(str(path.parent) for path in SOURCES if path.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > 15} == {}


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for path, source in SOURCES.items():
        for node in ast.parse(source).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(str(path))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_only_the_rule_sets_and_the_audit_ask_which_model_a_scenario_has():
    asking = {
        str(path)
        for path, source in SOURCES.items()
        if re.search(r"(scenario|snapshot|self)\.model (==|!=|in)", source)
    }
    assert asking == {"optimizer/audit/ledger.py"}


def test_the_audit_lists_every_duty():
    assert {duty.field for duty in AUDITED_DUTIES} == {duty.name for duty in DUTIES}
