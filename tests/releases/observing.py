"""What the recorder writes down and the tests compare: shapes of JSON, metrics, and whole topics."""

from prometheus_client.parser import text_string_to_metric_families

AIRLINE = "release-air"
OUTPUT_TOPICS = ("plans", "plan-changes", "plan-metrics", "plan-explanations", "awards", "scenarios")
_DOCUMENTS = ("plan", "scenario", "explanation", "awards", "plan-metrics", "versions")
ROUTES = (
    *("/", "/healthz", "/readyz", "/metrics", "/airlines", f"/airlines/{AIRLINE}"),
    *(f"/airlines/{AIRLINE}/{name}" for name in _DOCUMENTS),
)
# Their entries depend on which of several equally good plans the search found.
_VARYING = ("changes", "causes", "shortages", "passed_over", "unfilled", "untested", "notes", "warnings")
_VARYING += ("attrition", "training_load", "unpaid_leave", "attribution")


def shape(data, path=""):
    """The path and the JSON type of every value, such as `rows[].hires: number`."""
    if isinstance(data, dict):
        fields = ((key, value) for key, value in data.items() if key not in _VARYING)
        return {line for key, value in fields for line in shape(value, f"{path}.{key}".lstrip("."))}
    if isinstance(data, list):
        return {line for value in data for line in shape(value, f"{path}[]")}
    kind = {bool: "flag", str: "text", int: "number", float: "number"}.get(type(data))
    return {f"{path}: {kind}"} if kind else set()


def metric_series(worker):
    """Each metric's type, name and label names."""
    return {
        f"{family.type} {sample.name} {sorted(sample.labels)}"
        for family in text_string_to_metric_families(worker.get("/metrics")[1])
        for sample in family.samples
        if sample.name.startswith("pilotplan_")
    }


def message_shapes(client):
    """By output topic: the headers and the shape of its messages."""
    shapes = {}
    for topic in OUTPUT_TOPICS:
        client.reader(topic).wait_for()
        records = client.reader(topic).read_to_end()
        shapes[topic] = {line for record in records for line in shape(record.data)}
        shapes[topic] |= {f"header {name}" for record in records for name in record.headers}
        shapes[topic] |= {f"type {record.headers['ce_type']}" for record in records}
    return shapes


def dump_topic(client, name):
    return [
        {
            "key": record.key and record.key.decode(),
            "value": record.value and record.value.decode(),
            "headers": record.headers,
        }
        for record in client.reader(name).read_to_end()
    ]


def load_topic(client, name, records, config=None):
    client.create_topic(name, 1, config)
    for record in records:
        value = record["value"] and record["value"].encode()
        client.produce(name, value, key=record["key"], headers=record["headers"], partition=0)
    client.flush()
