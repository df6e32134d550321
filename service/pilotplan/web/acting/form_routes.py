"""The routes behind the page's forms: one gives a form, and one previews or stores its answers."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal
from urllib.parse import quote

from aiohttp import web
from pydantic import Field

from pilotplan.domain.base import Model, Name
from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events import Event, new_event
from pilotplan.domain.parsing import parse
from pilotplan.domain.plan import Plan
from pilotplan.domain.state.rolling import current_view
from pilotplan.studies.supposition import Supposition
from pilotplan.web.acting.entries import event_ids, in_words, unseen
from pilotplan.web.acting.forms import closing, loading, news, steering, supposing
from pilotplan.web.acting.forms.fields import Answers, Draft, Form, Layout, PlanForm, Situation
from pilotplan.web.acting.sections import comparison_blocks
from pilotplan.web.acting.store import AirlineRecord, source_for
from pilotplan.web.acting.trial import dry_run, timed_to_win
from pilotplan.web.acting.workbench import Workbench, json_body
from pilotplan.web.blocks import Notes
from pilotplan.web.rendering import render_blocks, render_form
from pilotplan.web.responses import HTML, Refusal
from pilotplan.web.source import Document

FORMS: dict[str, Form] = {
    form.name: form
    for form in (
        *supposing.FORMS,
        *steering.FORMS,
        *news.FORMS,
        *closing.FORMS,
        loading.LOAD,
        loading.EXAMPLE,
    )
}
_NOT_APPLIED_YET = "It is stored in Kafka, and will show once a worker has applied it."


class Submission(Model):
    """What the page's script sends."""

    step: Literal["preview", "save"]
    answers: dict[str, str] = Field(default_factory=dict)
    planner: Name | None = None
    seen: int | None = None
    """The airline's revision that the planner had before them."""
    basis: str = ""
    accepted: list[str] = Field(default_factory=list)
    """The cautions that the planner has been shown."""


@dataclass(frozen=True)
class _Filled:
    """A form as it was sent. It is drafted against the airline as that stands when its turn comes."""

    form: Form
    sent: Submission
    airline: str
    draft: Callable[[AirlineRecord, Document | None], Draft]


class FormRoutes:
    def __init__(self, bench: Workbench, needs_token: bool) -> None:
        self._bench = bench
        self._needs_token = needs_token

    async def show(self, request: web.Request) -> web.Response:
        form = self._form(request)
        layout: Layout = loading.LOAD_LAYOUT if form is loading.LOAD else []
        if isinstance(form, PlanForm):
            airline = request.query.get("airline", "")
            record = await self._bench.store.record(airline, up_to_date=True)
            plan = await self._bench.source.latest(airline, "plan")
            layout = await asyncio.to_thread(lambda: form.layout(_situation(airline, record, plan)))
        html = await asyncio.to_thread(render_form, form, layout, self._needs_token)
        return web.Response(text=html, content_type=HTML)

    async def submit(self, request: web.Request) -> web.Response:
        form, sent = self._form(request), parse(Submission, await json_body(request))
        if not getattr(form, sent.step):
            raise InputError(f"this form has no {sent.step}")
        if sent.step == "save" and sent.planner is None:
            raise InputError("Your name: must be filled in")
        filled = await self._filled(form, sent, request.query.get("airline"))
        return await (self._save if sent.step == "save" else self._preview)(filled)

    def _form(self, request: web.Request) -> Form:
        form = FORMS.get(name := request.match_info["form"])
        if form is None or (form is loading.EXAMPLE and not self._bench.store.is_desk):
            raise Refusal(404, f"there is no form called {quoted(name)}")
        return form

    async def _filled(self, form: Form, sent: Submission, airline: str | None) -> _Filled:
        if isinstance(form, PlanForm):

            def draft(record: AirlineRecord, plan: Document | None) -> Draft:
                situation = replace(_situation(airline or "", record, plan), planner=sent.planner or "")
                return form.draft(situation, Answers(form.layout(situation), sent.answers))

            return _Filled(form, sent, airline or "", draft)
        if form is loading.EXAMPLE:
            upload = loading.example()
        else:
            answers = Answers(loading.LOAD_LAYOUT, sent.answers)
            record = await self._bench.store.record(airline or "", up_to_date=True)
            upload = await self._bench.jobs.run(partial(loading.read_upload, answers, record.facts))
        owner, reopens = upload.events[0].airline, bool(sent.answers.get("reopen"))
        if owner != airline:
            sent = sent.model_copy(update={"seen": None})
        return _Filled(
            form, sent, owner, lambda record, _: loading.load_draft(upload, record, reopens=reopens)
        )

    async def _preview(self, filled: _Filled) -> web.Response:
        bench = self._bench
        async with bench.turn(filled.airline, after_replanning=filled.form.fixes_the_month) as record:
            draft, events = await self._checked(filled, record)
        blocks = list(draft.review)
        if not blocks:
            plan = await bench.plan_in_force(filled.airline, record)
            result = await bench.jobs.what_if(
                record.facts, plan.body, Supposition(events=events, settings=draft.settings)
            )
            blocks = comparison_blocks(result, draft.assumptions, record.facts)
        if draft.cautions:
            blocks.insert(0, Notes("Before you go on", draft.cautions, "warn"))
        html = await asyncio.to_thread(render_blocks, blocks)
        return web.json_response({"html": html, "basis": draft.basis, "accepted": draft.cautions})

    async def _save(self, filled: _Filled) -> web.Response:
        bench, sent, airline = self._bench, filled.sent, filled.airline
        async with bench.turn(airline, after_replanning=filled.form.fixes_the_month) as record:
            draft, events = await self._checked(filled, record)
            if record.awaits_events:
                raise Refusal(
                    503, "Nothing was saved: an earlier entry is still on its way. Try again shortly."
                )
            if filled.form.fixes_the_month and await bench.is_replanning(airline, record):
                raise Refusal(
                    409, "The plan is being worked out again. Review it once that is done.", again=True
                )
            if filled.form.previews_first and draft.basis != sent.basis:
                raise Refusal(409, "The plan has changed since you reviewed it. Review it again.", again=True)
            if not set(draft.cautions) <= set(sent.accepted):
                raise Refusal(409, "Before you go on:", details=draft.cautions, accepted=draft.cautions)
            is_applied = await bench.store.append(airline, events, draft.file)
            after = await bench.store.record(airline)
        # Another worker may have stored a planner's entry in the same moment.
        own = {event.id for event in events}
        meanwhile = [each for each in unseen(after, record.revision) if each.cause.id not in own]
        if is_applied and meanwhile and own.isdisjoint(each.cause.id for each in after.entries):
            cause = "This came in the same moment, and stands in place of yours:"
            again = filled.form.previews_first
            raise Refusal(409, cause, details=in_words(meanwhile), revision=after.revision, again=again)
        answer = {
            "message": " ".join([f"{'; '.join(draft.assumptions)}.", *[_NOT_APPLIED_YET] * (not is_applied)]),
            "meanwhile": in_words(meanwhile),
            "revision": after.revision,
            "page": f"airlines/{quote(airline, safe='')}",
        }
        return web.json_response(answer, status=202)

    async def _checked(self, filled: _Filled, record: AirlineRecord) -> tuple[Draft, Sequence[Event]]:
        plan = await self._bench.source.latest(filled.airline, "plan")
        try:
            draft, events, keys = await asyncio.to_thread(self._tried, filled, record, plan)
        except InputError:
            # What another planner did may be the very reason.
            _refuse_unseen(filled, record, set())
            raise
        if filled.sent.step == "save":
            _refuse_unseen(filled, record, keys)
        return draft, events

    def _tried(
        self, filled: _Filled, record: AirlineRecord, plan: Document | None
    ) -> tuple[Draft, list[Event], set[str]]:
        draft, source = filled.draft(record, plan), source_for(filled.sent.planner or "")
        ids = event_ids(filled.form.name, len(draft.events))
        events = [
            new_event(kind, {**data, "airline": filled.airline}, source=source, id=id)
            for (kind, data), id in zip(draft.events, ids, strict=True)
        ]
        events = timed_to_win(events, record.facts)
        in_force = partial(_parsed, plan)
        return draft, events, dry_run(record.facts, events, in_force, self._bench.store.allow_far_closes).keys


def _refuse_unseen(filled: _Filled, record: AirlineRecord, keys: set[str]) -> None:
    seen = filled.sent.seen
    if seen is not None and (entries := unseen(record, seen, keys)):
        cause = "Nothing was saved, because this happened while you were working:"
        raise Refusal(
            409, cause, details=in_words(entries), revision=record.revision, again=filled.form.previews_first
        )


def _parsed(plan: Document | None) -> Plan | None:
    return Plan.model_validate_json(plan.body) if plan else None


def _situation(airline: str, record: AirlineRecord, plan: Document | None) -> Situation:
    scenario, in_force = current_view(dict(record.facts)).scenario, _parsed(plan)
    if scenario is None or in_force is None:
        raise Refusal(404, f"{quoted(airline)} has no plan yet")
    return Situation(scenario, in_force, record)
