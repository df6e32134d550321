"""What an HR system's statuses, reasons and job titles mean for a plan."""

import re
from collections.abc import Iterable
from typing import Literal

from pilotplan.files.spelling.words import seat_in, words_of

Standing = Literal["withdrawn", "pending", "gone", "away", "in force"]

# In each table the first match counts.
_STANDINGS: dict[Standing, str] = {
    "pending": r"pending|draft|in progress|submitted|awaiting|requested|proposed|provisional|tentative"
    r"|on hold|unconfirmed|not (?:yet )?(?:approved|confirmed|accepted|complete[d]?|processed|final|signed)"
    r"|open|saved for later",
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
_CAPTAIN_CODES = ("ca", "cp", "cpt", "capt", "cmd", "cdr", "pic", "kpt")
_WITHDRAWN_NOTICE = r"(?:^|(?:resignation|retirement|notice) )(?:rescinded|withdrawn|retracted|cancell?ed)$"
_UNDOING = (
    r"cancell?ation|withdrawal|rescission|rescindment|revocation|retraction|reversal|deletion"
    r"|cancel|withdraw|rescind|revoke|retract|reverse|delete"
)
_FAILED = (
    r"rejected|denied|declined|refused|failed|unsuccessful|expired|lapsed|disapproved|not (?:granted|allowed)"
    r"|cancell?ed|withdrawn|rescinded|revoked|retracted|reversed|voided"
)
_BETWEEN = r"request(?:ed)?|is|was|has been|of (?:the )?\w+|by \w+"
_FAILED_UNDOING = (
    rf"(?:{_UNDOING})(?: (?:{_BETWEEN}))* (?:{_FAILED})"
    rf"|(?:{_FAILED})(?: request to| request for)? (?:{_UNDOING})"
)
_LEAVING = r"resign\w*|retire\w*|terminat\w*|notice|leave|furlough|transfer|bid"
_OTHER_JOBS = (
    r"cabin|attendant|purser|steward\w*|dispatch\w*|engineer|mechanic|technician|agent|clerk|analyst"
    r"|scheduler|planner|controller|administrator|accountant"
)


def standing_of(status: str) -> Standing | None:
    """A status such as "Cancellation rejected" leaves the row standing, as one that is pending does."""
    if _has(_FAILED_UNDOING, status) or _has(rf"(?:not|never|un) (?:{_STANDINGS['withdrawn']})", status):
        return "pending"
    if _has(rf"rehired|re hired|reinstated|not (?:yet )?(?:{_STANDINGS['gone']})", status):
        return None
    return next((standing for standing, words in _STANDINGS.items() if _has(words, status)), None)


def undoes_leaving(status: str) -> bool:
    """Such as "Retirement rescinded": on a seniority list, that pilot stays."""
    return standing_of(status) == "withdrawn" and _has(_LEAVING, status)


def is_furloughed(status: str) -> bool:
    return _has(r"^(?:on |(?:in)?voluntary )?furlough(?:ed)?$", status)


def reason_in(text: str) -> str | None:
    return next((reason for reason, words in _REASONS.items() if _has(words, text)), None)


def says_withdrawn(reason: str) -> bool:
    """Some exports have no status, and overwrite the reason. A licence that was withdrawn is a reason."""
    return _has(_WITHDRAWN_NOTICE, reason)


def is_other_job(title: str) -> bool:
    """In "Cabin Attendant (CA)" the code is no seat."""
    return _has(_OTHER_JOBS, title) and not seat_in(re.sub(r"\b(?:CA|CP)\b", "", title.upper()))


def doubtful_rank(titles: Iterable[str]) -> tuple[str, str] | None:
    """A code for a captain that another code beside it puts in doubt, and the cause.

    One system has one code for its captains. Where it is CP, CA is often a cabin attendant.
    """
    codes = {word for title in titles for word in words_of(title)} & set(_CAPTAIN_CODES)
    for code, meaning in (("ca", "cabin crew"), ("cp", "a co-pilot or a purser")):
        if code in codes and (others := sorted(codes - {code})):
            return code, f"{code.upper()} may be {meaning}, since this column also has {others[0].upper()}"
    return None


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", " ".join(words_of(text))))
