"""What is particular to the desk's folder of earlier plans. tests/contract has the rest."""

import gzip
import threading

from pilotplan.planning import jobs
from tests.support.builders import event, month
from tests.support.rosters import pilot
from tests.web.airlines import two_fleets
from tests.web.desks import desk_in_thread

ROSTER = [pilot(f"secret-{n}" if n == 1 else f"p{n}", n, ["A-CA"]) for n in range(1, 11)]


def make_two_plans(desk):
    desk.send(event("snapshot", **two_fleets(roster=ROSTER).to_data()))
    desk.settled()
    desk.send(event("resignation", at=1, pilot="p2", position="A-FO", month=month(1)))
    assert desk.settled()[1]["version"] == 2


def test_an_erasure_that_a_crash_cut_short_is_finished_at_the_next_start(tmp_path):
    events = tmp_path / "desk.events.jsonl"
    with desk_in_thread(None, events) as desk:
        make_two_plans(desk)
        before = {
            path: path.read_bytes() for path in (tmp_path / "desk.plans.json", *tmp_path.glob("*/*.gz"))
        }
        desk.send(event("pilot-erased", at=2, pilot="secret-1"))
    for path, content in before.items():
        path.write_bytes(content)
    assert any(b"secret" in gzip.decompress(path.read_bytes()) for path in tmp_path.glob("*/*.gz"))
    with desk_in_thread(None, events) as desk:
        desk.settled()
    assert list(tmp_path.glob("*/*.gz")) == []
    assert "secret" not in (tmp_path / "desk.plans.json").read_text()


def test_a_damaged_file_is_named_and_plans_go_when_the_versions_start_again(tmp_path):
    events = tmp_path / "desk.events.jsonl"
    with desk_in_thread(None, events) as desk:
        make_two_plans(desk)
        (kept,) = tmp_path.glob("*/*.gz")
        kept.write_bytes(kept.read_bytes()[:-20])
        answer = desk.get(f"{desk.path}/plans/1")
        assert (answer.status, "damaged" in answer.data["error"]) == (503, True)
    (own := kept.with_name("mine.json.gz")).touch()
    (tmp_path / "desk.plans.json").unlink()
    with desk_in_thread(None, events) as desk:
        assert desk.settled()[1]["version"] == 1
    assert list(tmp_path.glob("*/*.gz")) == [own]


def test_a_folder_that_cannot_be_made_stops_no_plan_and_the_page_says_so(tmp_path):
    (tmp_path / "desk.plans").touch()
    with desk_in_thread(None, tmp_path / "desk.events.jsonl") as desk:
        make_two_plans(desk)
        assert "An earlier plan could not be kept" in desk.page()
        assert desk.get(f"{desk.path}/plans/1").status == 404


def test_a_plan_that_was_being_solved_during_an_erasure_is_not_kept(tmp_path, monkeypatch):
    has_begun, may_end, replan = threading.Event(), threading.Event(), jobs.replan

    def held_up(*arguments, **options):
        has_begun.set()
        assert may_end.wait(120)
        return replan(*arguments, **options)

    monkeypatch.setattr(jobs, "replan", held_up)
    with desk_in_thread(None, tmp_path / "desk.events.jsonl") as desk:
        desk.send(event("snapshot", **two_fleets(roster=ROSTER).to_data()))
        assert has_begun.wait(120)
        desk.send(event("pilot-erased", at=1, pilot="secret-1"))
        may_end.set()
        assert desk.settled()[1]["version"] == 2
        assert desk.get(f"{desk.path}/plans/1").status == 404
        assert b"secret" not in desk.get(f"{desk.path}/versions").body
