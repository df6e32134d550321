"""A short run of the harness, and a table that does not give its old rows."""

from tests.capture.changes import Changes
from tests.capture.harness import FORMS, capture, play
from tests.capture.systems import postgres_folder
from tests.support.kafka import wait_until
from tests.support.needs import missing


def check_the_default_replica_identity(run):
    """An update is followed in every form. A delete is applied from a tombstone, and otherwise refused."""

    def forms_with_the_leaver():
        return {form for form, odd in run.differences(0).items() if odd == {("7", "A-FO", "2027-04")}}

    def change(statement, forms):
        run.database.run(statement)
        wait_until(lambda: forms_with_the_leaver() == set(forms), statement)

    change("insert into thin (emp_no, pos, last_day) values (7, 'A-FO', '2027-03-31')", FORMS)
    change("update thin set state = 'CANCELLED'", [])
    change("update thin set state = 'OPEN'", FORMS)
    change("delete from thin", ["schemas", "bare", "flat"])
    wait_until(lambda: len(run.refusals()) == 3, "a dead letter from each of the others")
    assert all("REPLICA IDENTITY FULL" in reason for reason in run.refusals())


def test_the_books_follow_a_postgresql_table_through_debezium(kafka):
    """One test, so that parallel runs start PostgreSQL and Connect once."""
    if postgres_folder() is None:
        missing("PostgreSQL's server is not installed")
    changes = Changes(seed=1)
    with capture(kafka.address, changes.first_rows(), workers=1) as run:
        assert play(run, changes, rounds=2) == []
        check_the_default_replica_identity(run)
