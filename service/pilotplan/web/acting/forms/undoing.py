"""The form to undo an entry."""

from pilotplan.ledger.entries import Entry
from pilotplan.planning.commands import undoing
from pilotplan.planning.commands.drafts import Draft, Situation
from pilotplan.planning.entries import in_words, latest_batches
from pilotplan.web.acting.forms.fields import Answers, Layout, PlanForm, QuestionGroup, choice


def _undoable(situation: Situation) -> dict[str, list[Entry]]:
    batches = latest_batches(situation.ledger)
    return {str(each[-1].revision): each for each in batches if undoing.can_undo(each, situation.facts)}


def _layout(situation: Situation) -> Layout:
    choices = {code: in_words(batch)[0] for code, batch in _undoable(situation).items()}
    return [QuestionGroup("", [choice("entry", "Entry", choices)])]


def _draft(situation: Situation, answers: Answers) -> Draft:
    return undoing.undo(situation, _undoable(situation)[answers["entry"]])


FORM = PlanForm(
    name="undo",
    title="Undo an entry",
    note="This puts back exactly what was there before it. A loaded file is undone as a whole.",
    preview="See the effect",
    save="Undo",
    layout=_layout,
    draft=_draft,
)
