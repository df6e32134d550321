"""The intake benchmark's baseline: stock Faust, one hop, no validation, no wait for the broker."""

import os
import sys
from collections.abc import AsyncIterable
from typing import Any

import faust

PREFIX = os.environ["PILOTPLAN_TOPIC_PREFIX"]

app = faust.App(
    PREFIX,
    broker=f"kafka://{os.environ['PILOTPLAN_BROKER']}",
    datadir=os.environ["PILOTPLAN_DATA_DIR"],
    topic_allow_declare=False,
    topic_disable_leader=True,
)
table = app.Table("events", changelog_topic=app.topic(f"{PREFIX}.changelog", acks=False))


@app.agent(app.topic(f"{PREFIX}.control"))
async def store(events: AsyncIterable[dict[str, Any]]) -> None:
    async for event in events:
        table[event["id"]] = event["data"]


if __name__ == "__main__":
    sys.argv[1:] = ["worker", "--without-web", "--loglevel", "error"]
    app.main()
