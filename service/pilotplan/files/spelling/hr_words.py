"""What an HR system's statuses, reasons and job titles mean for a plan."""

import re
from typing import Literal

from pilotplan.files.spelling.words import words_of

Standing = Literal["withdrawn", "pending", "gone", "away", "in force"]

# In each table the first match counts.
_STANDINGS: dict[Standing, str] = {
    "pending": r"pending|draft|in progress|submitted|awaiting|requested|proposed|provisional|tentative"
    r"|on hold|unconfirmed|not (?:yet )?(?:approved|confirmed)|open|saved for later",
    "withdrawn": r"rescind\w*|withdr[ae]w\w*|cancel\w*|revoked|retracted|reversed|void\w*|denied|rejected"
    r"|declined|deleted|storniert|annule|iptal",
    "gone": r"terminated|retired|resigned|deceased|left|leaver|separated|dismissed|former",
    "away": r"inactive|not active|on leave|leave|loa|ltd|std|mil\w*|sick\w*|medical|maternity|parental"
    r"|furlough\w*|suspended|management|mgmt",
    "in force": r"approved|accepted|confirmed|complete[d]?|processed|final\w*|closed|done|effective|scheduled"
    r"|planned|future|notice|active|^a$|current|employed|line|qualified|training|probation\w*|ok"
    r"|leaving|(?:in)?voluntary|valid|posted|signed|genehmigt|aktiv|aktif|actif",
}
_REASONS = {
    "retirement": r"\w*retir\w*|ret|pension\w*|age (?:6[057]|limit)|emekli\w*|ruhestand|rente"
    r"|retraite|jubila\w*",
    "other": r"^other$|involuntary|dismiss\w*|discharged?|redundan\w*|lay ?off|laid off"
    r"|death|deceased|died"
    r"|medical\w*|health|licen[cs]e|disab\w*|\w*conduct|performance|fail\w*|end of contract|contract end\w*"
    r"|fixed term|for cause|probation",
    "resignation": r"resign\w*|voluntary|vol|quit|(?:an)?other (?:airline|employer|employment|job|carrier)"
    r"|competitor|career|relocat\w*|personal|family|pay|salary|lifestyle|commut\w*|istifa"
    r"|\w*kundigung|demission",
}
_WITHDRAWN_NOTICE = r"(?:^|(?:resignation|retirement|notice) )(?:rescinded|withdrawn|retracted|cancell?ed)$"
_OTHER_JOBS = (
    r"cabin|attendant|purser|steward\w*|dispatch\w*|engineer|mechanic|technician|agent|clerk|analyst"
    r"|scheduler|planner|controller|administrator|accountant"
)


def standing_of(status: str) -> Standing | None:
    return next((standing for standing, words in _STANDINGS.items() if _has(words, status)), None)


def is_furloughed(status: str) -> bool:
    return _has(r"^(?:on |(?:in)?voluntary )?furlough(?:ed)?$", status)


def reason_in(text: str) -> str | None:
    return next((reason for reason, words in _REASONS.items() if _has(words, text)), None)


def says_withdrawn(reason: str) -> bool:
    """Some exports have no status, and overwrite the reason. A licence that was withdrawn is a reason."""
    return _has(_WITHDRAWN_NOTICE, reason)


def is_other_job(title: str) -> bool:
    return _has(_OTHER_JOBS, title)


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", " ".join(words_of(text))))
