"""The routes behind the page's forms: one gives a form, and one previews or stores its answers."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal
from urllib.parse import quote

from aiohttp import web
from pydantic import Field

from pilotplan.domain.base import Model, Name
from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.parsing import parse
from pilotplan.planning.commands.drafts import Command, Consent, Draft, Situation
from pilotplan.planning.commands.loading import example, load, open_example, read_upload
from pilotplan.planning.commands.service import Commands
from pilotplan.planning.entries import in_words
from pilotplan.web.acting.bodies import json_body
from pilotplan.web.acting.forms import closing, loading, news, steering, supposing, undoing
from pilotplan.web.acting.forms.fields import Answers, Form, Layout, PlanForm
from pilotplan.web.acting.sections import comparison_blocks, false_saving
from pilotplan.web.blocks import Block, Notes
from pilotplan.web.rendering import render_blocks, render_form
from pilotplan.web.responses import HTML, Refusal

Review = Callable[[Situation], list[Block]]
FORMS: dict[str, Form] = {
    form.name: form
    for form in (
        *supposing.FORMS,
        *steering.FORMS,
        *news.FORMS,
        *closing.FORMS,
        undoing.FORM,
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
    attempt: Annotated[str, Field(pattern="^[0-9a-f]{32}$")] | None = None
    accepted: list[str] = Field(default_factory=list)
    """The cautions that the planner has been shown."""


class FormRoutes:
    def __init__(self, commands: Commands, *, needs_token: bool, offers_example: bool) -> None:
        self._commands = commands
        self._needs_token = needs_token
        self._offers_example = offers_example

    async def show(self, request: web.Request) -> web.Response:
        form = self._form(request)
        layout: Layout = loading.LOAD_LAYOUT if form is loading.LOAD else []
        details: Layout = []
        if isinstance(form, PlanForm):
            situation = await self._commands.situation(request.query.get("airline", ""))
            layout = await asyncio.to_thread(form.layout, situation)
            details = await asyncio.to_thread(form.details, situation, request.query)
        html = await asyncio.to_thread(render_form, form, layout, details, self._needs_token)
        return web.Response(text=html, content_type=HTML)

    async def submit(self, request: web.Request) -> web.Response:
        form, sent = self._form(request), parse(Submission, await json_body(request))
        if not getattr(form, sent.step):
            raise InputError(f"this form has no {sent.step}")
        if sent.step == "save" and sent.planner is None:
            raise InputError("Your name: must be filled in")
        airline = request.query.get("airline", "")
        command, review = await self._command(form, sent, airline)
        if sent.attempt:
            command = replace(command, attempt=sent.attempt)
        # A file may be of another airline than the page's.
        seen = sent.seen if command.airline == airline else None
        if sent.step == "preview":
            return await self._preview(command, review, seen)
        return await self._save(command, Consent(seen, sent.basis, sent.accepted))

    def _form(self, request: web.Request) -> Form:
        form = FORMS.get(name := request.match_info["form"])
        if form is None or (form is loading.EXAMPLE and not self._offers_example):
            raise Refusal(404, f"there is no form called {quoted(name)}")
        return form

    async def _command(self, form: Form, sent: Submission, airline: str) -> tuple[Command, Review | None]:
        actor = sent.planner or ""
        if isinstance(form, PlanForm):

            def draft(situation: Situation) -> Draft:
                return form.draft(situation, form.answers(situation, sent.answers))

            def review(situation: Situation) -> list[Block]:
                assert form.review is not None
                return form.review(situation, form.answers(situation, sent.answers))

            command = Command(form.name, airline, actor, draft, form.fixes_the_month)
            return command, review if form.review else None
        if form is loading.EXAMPLE:
            upload = example()
            return Command(
                form.name, upload.events[0].airline, actor, partial(open_example, upload=upload)
            ), None
        files = await asyncio.to_thread(loading.files_in, Answers(loading.LOAD_LAYOUT, sent.answers))
        facts = (await self._commands.situation(airline)).ledger.recent()
        upload = await self._commands.jobs.run(partial(read_upload, *files, facts))
        loads = partial(
            load,
            upload=upload,
            reopens=bool(sent.answers.get("reopen")),
            overwrites=bool(sent.answers.get("overwrite")),
        )
        return Command(form.name, upload.events[0].airline, actor, loads), lambda _: loading.load_review(
            upload
        )

    async def _preview(self, command: Command, review: Review | None, seen: int | None) -> web.Response:
        trial = await self._commands.try_out(command, seen)
        draft = trial.draft
        if review:
            await self._commands.check_plan(trial)
            blocks = await asyncio.to_thread(review, trial.situation)
        elif trial.moves_the_horizon:
            blocks = [
                Notes("The plan would cover other months, so its cost cannot be compared", draft.assumptions)
            ]
        else:
            effect = await self._commands.effect_of(trial)
            blocks = comparison_blocks(effect, draft.assumptions, trial.situation.facts)
            if draft.needs_solving:
                blocks[1:1] = false_saving(effect)
        if draft.cautions:
            blocks.insert(0, Notes("Before you go on", draft.cautions, "warn"))
        html = await asyncio.to_thread(render_blocks, blocks)
        return web.json_response({"html": html, "basis": draft.basis, "accepted": draft.cautions})

    async def _save(self, command: Command, consent: Consent) -> web.Response:
        done = await self._commands.carry_out(command, consent)
        message = f"{'; '.join(done.assumptions)}."
        answer = {
            "message": message if done.is_applied else f"{message} {_NOT_APPLIED_YET}",
            "meanwhile": in_words(done.meanwhile),
            "revision": done.revision,
            "page": f"airlines/{quote(command.airline, safe='')}",
        }
        return web.json_response(answer, status=202)
