"""The routes of real workers."""

from tests.broker.deployment import new_airline, plan_of, plan_with_pilots, resignation
from tests.support.kafka import quiet_port, wait_until
from tests.support.workers import Worker


def owned(worker, airlines):
    metrics = worker.get("/metrics")[1]
    return {airline for airline in airlines if f'airline="{airline}"' in metrics}


def test_either_of_two_workers_answers_for_every_airline(kafka, client):
    with (
        Worker(client.address, client.prefix, explain=False) as one,
        Worker(client.address, client.prefix, explain=False) as other,
    ):
        workers = [one.wait_ready(), other.wait_ready()]
        airlines = [new_airline(client, f"air-{number}") for number in range(4)]

        def are_shared_out():
            first, second = (owned(worker, airlines) for worker in workers)
            return first and second and sorted([*first, *second]) == airlines

        wait_until(are_shared_out, "each worker to own some of the airlines")
        for airline in airlines:
            plan_of(client, airline)
            client.produce("resignations", resignation(airline, "P1"))
            client.flush()
            plan = plan_with_pilots(client, airline, 99)
            for worker in workers:
                assert worker.get_json(f"/airlines/{airline}/plan") == plan
                assert len(worker.get_json(f"/airlines/{airline}/scenario")["departures"]) == 1
                assert worker.get(f"/airlines/{airline}")[0] == 200
        for worker in workers:
            assert worker.get_json("/airlines") == {"airlines": airlines}
            versions = worker.get_json(f"/airlines/{airlines[0]}/versions")["versions"]
            assert [each["version"] for each in versions] == [2, 1]


def test_off_loopback_plans_need_the_token(client, tmp_path):
    (tmp_path / "token").write_text("open-sesame\n")
    bearer = {"Authorization": "Bearer open-sesame"}
    with (
        Worker(
            client.address, client.prefix, http_host="0.0.0.0", http_token_file=tmp_path / "token"
        ) as worker,
        Worker(f"127.0.0.1:{quiet_port()}", client.prefix, http_host="0.0.0.0") as tokenless,
    ):
        worker.wait_ready()
        plan_of(client, airline := new_airline(client))
        wait_until(lambda: tokenless.get("/healthz")[0], "the worker with no token to answer")
        for path in (f"/airlines/{airline}/plan", f"/airlines/{airline}/scenario", "/"):
            assert worker.get(path)[0] == worker.get(path, {"Authorization": "Bearer wrong"})[0] == 401
            assert worker.get(path, bearer)[0] == 200
            assert tokenless.get(path, bearer)[0] == 403
        assert worker.get("/metrics")[0] == tokenless.get("/metrics")[0] == 200
        assert "open-sesame" not in worker.log
