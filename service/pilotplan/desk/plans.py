"""The desk's plans: where replanning puts them, and where the routes read them."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any, Self

from pydantic_core import from_json, to_json

from pilotplan.desk.earlier_plans import EarlierPlans
from pilotplan.desk.saved import SavedAirline, SavedDesk, load_saved
from pilotplan.domain.errors import InputError
from pilotplan.domain.plan import Plan
from pilotplan.domain.state.forgetting import with_aliases
from pilotplan.files.reading import FileReading
from pilotplan.files.writing import write_file
from pilotplan.ledger import stored
from pilotplan.ledger.ledger import Ledger
from pilotplan.monitoring.metrics import Metrics
from pilotplan.planning.airline import Airline
from pilotplan.planning.errors import UnavailableError
from pilotplan.planning.ports import Document, DocumentKind
from pilotplan.planning.replanning import mark_sent

LEAST_VERSIONS = 20
# The page adds up a month's versions, to say what has changed since the month before.
MOST_VERSIONS_OF_A_MONTH = 200


class DeskPlans:
    """The desk's Publisher, and its PlanSource."""

    def __init__(self, path: Path, metrics: Metrics) -> None:
        self.lock = asyncio.Lock()
        """Held to publish, and to apply events."""
        self.airlines_held: dict[str, Airline] = {}
        self._path = path
        self._metrics = metrics
        self.saved, self.warnings = load_saved(path)
        self._documents: dict[str, dict[DocumentKind, Document]] = {}
        self._versions: dict[str, list[Document]] = {}
        self._earlier = EarlierPlans(path.with_suffix(""))
        # Without its plan in force an airline's versions may start again, and would name other plans.
        self._earlier.keep_only(name for name, each in self.saved.airlines.items() if each.publication)
        for name in self.saved.airlines:
            self.airline(name)

    def airline(self, name: str) -> Airline:
        if name not in self.airlines_held:
            saved = self.saved.airlines.get(name, SavedAirline())
            marks = {"digest": saved.digest, "sent": saved.last_version, "erasures": saved.erasures}
            outputs = {stored.PROGRESS: to_json({**stored.NO_PROGRESS, **marks})}
            self._documents[name] = {}
            if saved.publication:
                outputs[stored.PUBLICATION] = to_json(saved.publication)
                self._show(name, saved.publication)
                plan = Plan.model_validate(saved.publication["plan"])
                self._metrics.set_plan(plan, saved.publication["time"])
            self.airlines_held[name] = Airline(name, Ledger(), outputs, None)
        return self.airlines_held[name]

    def has_failed(self, name: str) -> bool:
        metrics = self._documents[name].get("plan-metrics")
        return metrics is not None and "cause" in from_json(metrics.body)

    def forget_failure(self, name: str) -> None:
        """It was about the facts as they were."""
        if self.has_failed(name):
            del self._documents[name]["plan-metrics"]
            if publication := self.airlines_held[name].publication:
                self._documents[name]["plan-metrics"] = Document(to_json(publication["metrics"]))

    async def withdraw(self, airline: Airline) -> None:
        """With the lock held. If this cannot be saved, the next start withdraws the plan again."""
        self._documents[airline.name] = {}
        self._versions.pop(airline.name, None)
        self._metrics.forget_airline(airline.name)
        airline.mark_withdrawn()
        with suppress(UnavailableError):
            await asyncio.to_thread(self._earlier.delete, airline.name)
            await self._save_airline(airline.name, SavedAirline(last_version=airline.progress["sent"]))

    async def forget_erased(self, airline: Airline) -> None:
        """With the lock held. If this cannot be saved, the next start does it again."""
        name, erased = airline.name, airline.erased()
        saved = self.saved.airlines.get(name, SavedAirline())
        versions = [with_aliases(each, erased, name) for each in saved.versions]
        self._versions[name] = [Document(to_json(each)) for each in versions]
        with suppress(UnavailableError):
            await asyncio.to_thread(self._earlier.delete, name)
            airline.mark_erased()
            hidden = {"publication": airline.publication, "versions": versions, "erasures": len(erased)}
            await self._save_airline(name, saved.model_copy(update=hidden))

    async def keep_file(self, file: FileReading) -> None:
        """With the lock held. It stands in for a file that cannot be read at the next start."""
        with suppress(UnavailableError):
            await self._save(scenario=file.scenario.to_data(), notices=list(file.notices))

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        async with self.lock:
            yield

    async def until_whole(self) -> None:
        """The events file never holds half of an entry."""

    def why_too_large(self, kind: DocumentKind, document: bytes | None) -> None:
        """A file takes any size."""

    async def publish(self, airline: Airline, publication: bytes) -> None:
        data, erased = stored.read(publication), airline.erased()
        versions = [data["changes"], *self.saved.airlines.get(airline.name, SavedAirline()).versions]
        of_this_month = sum(each["start"] == versions[0]["start"] for each in versions)
        kept = max(LEAST_VERSIONS, min(of_this_month + 1, MOST_VERSIONS_OF_A_MONTH))
        versions = [with_aliases(each, erased, airline.name) for each in versions[:kept]]
        saved = SavedAirline(
            publication={**data, "changes": versions[0]},
            digest=data["digest"],
            last_version=data["plan"]["version"],
            versions=versions,
            erasures=airline.progress.get("erasures", 0),
        )
        await self._keep_plan_in_force(airline)
        await self._save_airline(airline.name, saved)
        airline.store_publication(publication)
        self._show(airline.name, data)
        mark_sent(airline, data, self._metrics)

    async def send(self, airline: str, kind: DocumentKind, document: bytes | None, id: str) -> None:
        if document is None:
            self._documents[airline].pop(kind, None)
        else:
            self._documents[airline][kind] = Document(document)

    async def current(self) -> Self:
        return self

    async def airlines(self) -> Sequence[str]:
        return [name for name, airline in self.airlines_held.items() if airline.ledger.start]

    async def latest(self, airline: str, kind: DocumentKind) -> Document | None:
        return self._documents.get(airline, {}).get(kind)

    async def versions(self, airline: str) -> Sequence[Document]:
        return self._versions.get(airline, [])

    async def earlier_plan(self, airline: str, version: int) -> Document | None:
        if airline not in self.airlines_held or self.airlines_held[airline].has_new_erasure:
            return None
        body = await asyncio.to_thread(self._earlier.read, airline, version)
        return Document(body) if body else None

    async def _keep_plan_in_force(self, airline: Airline) -> None:
        """The new plan matters more, so a failure only warns."""
        try:
            if plan := await asyncio.to_thread(airline.plan_to_keep):
                await asyncio.to_thread(self._earlier.keep, airline.name, plan)
        except UnavailableError as error:
            if (warning := f"An earlier plan could not be kept. {error}") not in self.warnings:
                self.warnings.append(warning)

    def _show(self, name: str, publication: dict[str, Any]) -> None:
        self._documents[name]["plan"] = Document(to_json(publication["plan"]))
        self._documents[name]["plan-metrics"] = Document(to_json(publication["metrics"]))
        self._versions[name] = [Document(to_json(each)) for each in self.saved.airlines[name].versions]

    async def _save_airline(self, name: str, saved: SavedAirline) -> None:
        await self._save(airlines={**self.saved.airlines, name: saved})

    async def _save(self, **changes: object) -> None:
        saved: SavedDesk = self.saved.model_copy(update=changes)
        try:
            await asyncio.to_thread(lambda: write_file(self._path, to_json(saved.to_data())))
        except InputError as error:
            raise UnavailableError(
                f"The new plan is not in force, since it cannot be kept. {error}"
            ) from None
        self.saved = saved
