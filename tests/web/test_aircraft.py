"""The fleet plan on the page."""

from pilotplan.files.scenarios import save_scenario
from tests.support.builders import month
from tests.support.fleets import fleet_airline
from tests.web.desks import desk_in_thread


def test_the_page_shows_the_flying_and_the_bridge_and_supposes_late_or_more_aircraft(tmp_path):
    airline = fleet_airline(captain={"max_right_seat": 0}, first_officer={"hire_months": None})
    save_scenario(airline, file := tmp_path / "airline.json")
    usual = {"from": month(0), "gone": month(0)}
    late = {"late fleet": "A", "late": "2"}
    with desk_in_thread(file) as desk:
        page = desk.page()
        assert "A Apr 2027 First officers 1,200 800 \N{MINUS SIGN}400 800" in page
        assert "Apr 2027 3 400 1,200 1 80 15.0 \N{MINUS SIGN}5.0 10.0" in page
        for answers, short in [
            (late, "\N{MINUS SIGN}10"),
            ({"aircraft": "-1", "fleet": "A", "in service": month(5)}, "\N{MINUS SIGN}5"),
            (late | {"percent": "-20"}, "\N{MINUS SIGN}13"),
        ]:
            html = desk.form("what-if", "preview", answers=usual | answers).data["html"]
            assert f"the shortage by {short} pilot" in html, answers
        refused = desk.form("what-if", "preview", answers=usual | {"late": "2"})
        assert "give both the fleet and the months" in refused.data["error"]
