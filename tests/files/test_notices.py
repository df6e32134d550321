"""Notices as data."""

from pilotplan.files.notices import Notice, collected_notices
from tests.files.samples import faults, folder, load


def test_notices_are_collected_by_every_collector_around_the_reading(tmp_path, caplog):
    path = folder(tmp_path, budget="year,money\n2027,5\n")
    with collected_notices() as outer, collected_notices() as inner:
        load(path)
    load(path)
    expected = Notice("skipped", str(path / "budget.csv"), "is no part of a scenario, and is not read")
    assert outer == inner == [expected]
    assert caplog.messages == [str(expected)] * 2


def test_notices_outlive_a_refusal(tmp_path):
    with collected_notices() as notices:
        faults(folder(tmp_path, budget="year,money\n2027,5\n", demand="position,2027-01\nA-FO,x\n"))
    assert len(notices) == 1
