"""What each column holds in a records office's list of parts, deadlines or installations."""

import re
from collections.abc import Collection, Sequence
from typing import Literal

from onwing_ingest.columns import engine_names
from onwing_ingest.errors import InputError
from onwing_ingest.formats.table import Table
from onwing_ingest.profile import Profile
from onwing_ingest.tables.reshaping import ENGINE, in_title, named_engine, with_column, words
from onwing_ingest.tables.sheet import FOR_PEOPLE
from onwing_service.text import folded

Kind = Literal["parts", "deadlines", "installations"]

_SERIAL = "(s n|sn|serial|ser)( no)?"
_CYCLES = "(cycles|cyc|fc|efc)"
_HOURS = "(hours|hour|hrs|hr|fh|efh|h)"
_FITTING = "(install|installation|installed|fit|fitted|fitment)"
_REMOVAL = "(removal|removed|remove)"
_LEFT = "(remaining|remain|rem|left|to go|available|residual)"
_LIMIT = "(life limit|limit|limits|life|lim)"
_AS_OF = "(.* )?as (of|at)( date)?|date as of|status date"
# Headings are matched whole, as `words` gives them.
_HEADINGS = {
    "engine": ENGINE,
    "part": r"(part|llp|component)( name)?",
    "description": r"((part|llp|component|task) )?(description|desc|nomenclature)|name",
    "part_number": r"(part )?(p n|pn)|part no",
    "serial": rf"((part|llp|component) )?{_SERIAL}",
    "limit_cycles": rf"((approved|max) )?(({_CYCLES}|cycle|cyclic) )?{_LIMIT}( (in )?{_CYCLES})?|"
    rf"max {_CYCLES}",
    "cycles": rf"((part|llp) )?(csn|tc|tcsn|{_CYCLES}( since new)?)( {_CYCLES})?",
    "cycles_now": rf"(current|total|accumulated) (csn|{_CYCLES})",
    "cycles_used": rf"(used|consumed)( {_CYCLES})?|{_CYCLES} (used|consumed|flown)",
    "cycles_fitted": rf"(csn|{_CYCLES}) ((at|on|when) )?{_FITTING}|{_FITTING} (csn|{_CYCLES})",
    "remaining_cycles": rf"(({_CYCLES}|cycle|life) )?{_LEFT}( life)?( {_CYCLES})?",
    "limit_hours": rf"({_HOURS}|hourly|time|tsn) {_LIMIT}|({_LIMIT}( in)?|max) {_HOURS}",
    "hours": r"((part|llp|total|used|current) )?"
    rf"(tsn|tt|ttsn|{_HOURS}( since new| used)?|time since new|total time)( {_HOURS})?",
    "remaining_hours": rf"({_HOURS}|time) {_LEFT}|(life )?{_LEFT}( life)? ({_HOURS}|time)",
    "rating": r"((thrust|engine|life) )?(rating|category|cat)|thrust",
    "time": rf"time|date|{_AS_OF}|report date|(last )?updated",
    "installed": rf"(date (of )?)?{_FITTING}( date| on| dt)?|"
    r"(date on|on date)( wing)?|on wing( date)?|from",
    "removed": rf"(date (of )?)?{_REMOVAL}( date| on| dt)?|"
    r"(date off|off date)( wing)?|off wing( date)?|to",
    "aircraft": r"(aircraft|a c|ac|tail)( reg| registration| no| id| tail)?|reg|registration",
    "position": r"((engine|eng) )?(position|pos|posn)",
    "reason": rf"reason|deadline|task|requirement|{_REMOVAL} reason|reason for removal",
    "due": r"(next )?due( date| by| on)?|date due",
    "due_cycles": rf"(next )?due (at )?(csn|{_CYCLES})",
    "met": r"met",
    "void": r"void",
}
_PATTERNS = {field: re.compile(pattern) for field, pattern in _HEADINGS.items()}
_BY_RATING = {"cycles_now": "cycles", "cycles_used": "cycles"} | {
    field: field for field in ("cycles", "limit_cycles", "remaining_cycles")
}
_CATEGORY = r"(?:cat|category|rating|thrust)"
# B, 7B26, 5B4/P, CFM56-7B26 or 27K
_RATING = r"(?:[a-g]|[a-z]*\d[a-z0-9]*(?: [a-z]*\d[a-z0-9]*){0,2}(?: [a-z])?)"
_RATED = re.compile(rf"(?:\bat )?\b(?:{_CATEGORY} )?({_RATING})\b(?: {_CATEGORY}\b)?")
_YEAR = re.compile(r"(19|20)\d\d\b")
_COUNTS = ("cycles", "cycles_now", "cycles_used", "cycles_fitted", "remaining_cycles")
_NO_DATE = "it does not say when {}. Add a column named 'As of' with that date, such as 2025-03-01."


def parse(name: str, profile: Profile) -> str | None:
    """Its field. That of one thrust rating is written as cycles@B."""
    if mapped := profile.field_in(name):
        return mapped
    text = words(name).removesuffix(" utc")
    field = _field(text)
    for found in () if field else _RATED.finditer(text):
        rest = " ".join((text[: found.start()] + text[found.end() :]).split())
        if (base := _BY_RATING.get(_field(rest) or "")) and not _YEAR.match(found[1]):
            return f"{base}@{found[1].upper().replace(' ', '-')}"
    return None if field in profile.fields else field


def _field(text: str) -> str | None:
    return next((field for field, known in _PATTERNS.items() if known.fullmatch(text)), None)


def is_rating(cell: str) -> bool:
    return bool(_RATED.fullmatch(text := words(cell)) and re.search("[a-z]", text))


def kind_of(names: Sequence[str], profile: Profile) -> Kind | None:
    has = {field.partition("@")[0] for name in names if (field := parse(name, profile))}
    if has & {"limit_cycles", "limit_hours", "part_number"} or {"part", "serial"} <= has:
        return "parts"
    if has & {"due", "due_cycles"}:
        return "deadlines"
    if any(map(engine_names.parse, names)):
        return None  # Reports may have these beside their readings.
    if {"description", "serial"} <= has and has & {"remaining_cycles", "remaining_hours"}:
        return "parts"
    if "remaining_cycles" in has and has & {"reason", "description"}:
        return "deadlines"
    return "installations" if {"installed", "aircraft"} <= has else None


def fields_of(table: Table, kind: Kind, profile: Profile) -> tuple[Table, dict[int, str]]:
    """The table with any engine and date from its title, and each used column's field."""
    found = {i: field for i, name in enumerate(table.names) if (field := parse(name, profile))}
    mapped = {field for i, field in found.items() if profile.field_in(table.names[i])}
    found = {i: f for i, f in found.items() if f not in mapped or profile.field_in(table.names[i])}
    if kind == "deadlines":  # Beside a due date, a bare "Remaining" may be in days.
        vague = (i for i in found if not re.search(rf"cycle|\b{_CYCLES}\b", words(table.names[i])))
        for i in [i for i in vague if found[i] == "remaining_cycles" and found[i] not in mapped]:
            del found[i]
    has = set(found.values())
    if kind == "installations" and "engine" not in has:
        found = {i: "engine" if field == "serial" else field for i, field in found.items()}
    titled = {
        "engine": ("ESN", "engine" not in found.values() and named_engine(table)),
        "time": ("As of", "time" not in has and in_title(table, _AS_OF, _HEADINGS["time"])),
    }
    for field, (name, value) in titled.items():
        if value:
            found[len(table.names)], table = field, with_column(table, name, value, min(found))
    has = set(found.values())
    if kind == "parts":
        unknown = [
            n for i, n in enumerate(table.names) if i not in found and folded(n) not in FOR_PEOPLE
        ]
        wanted = _of_parts(has, unknown)
    else:
        wanted = _of_deadlines(has) if kind == "deadlines" else _of_installations(has)
    for field in wanted:
        if len(twins := [table.names[i] for i in found if found[i] == field]) > 1:
            raise InputError(
                f"its columns {twins[0]!r:.60} and {twins[1]!r:.60} mean the same. Remove one."
            )
    return table, {i: wanted[field] for i, field in found.items() if field in wanted}


def _of_parts(has: set[str], unknown: Sequence[str]) -> dict[str, str]:
    _require(has, "parts", engine="ESN", serial="S/N")
    bases = {field.partition("@")[0] for field in has}
    if not bases & {"limit_hours", "remaining_hours"} and not (
        "remaining_cycles" in bases and bases & {*_COUNTS[:3]}
    ):
        _require(bases, "parts", limit_cycles="Life limit")
    if not has & {"part", "description", "part_number"}:
        raise InputError("as a list of parts, it needs a column named 'Part' or 'P/N'.")
    if unknown and "limit_cycles" in bases and not bases & {*_COUNTS}:
        raise InputError(
            "it has no column of cycles since new, so every part would count as new. "
            f"Name that column 'CSN'. These were not understood: {', '.join(unknown):.200}."
        )
    wanted = _same(has, "engine", "part_number", "serial", "limit_cycles", "rating", "void")
    wanted["part" if "part" in has else "description"] = "part"
    later = _same(has, "remaining_cycles", *(field for field in has if "@" in field))
    if has & {"limit_hours", "remaining_hours"}:
        later |= _same(has, "limit_hours", "hours", "remaining_hours")
    # A count goes only with the date on which it was true.
    is_current = "time" in has and (len(bases & {*_COUNTS}) > 1 or "remaining_hours" in has)
    if {"installed", "cycles_fitted"} <= has and not (is_current or "limit_hours" in has):
        return wanted | {"installed": "time", "cycles_fitted": "cycles"}
    if "time" in has:
        count = next((field for field in _COUNTS[:3] if field in has), None)
        count = count or ("cycles" if bases & {"remaining_cycles", "cycles"} else "cycles_fitted")
        by_row = _same(has, "cycles_used") if "rating" in has else {}
        return wanted | later | by_row | {"time": "time", count: "cycles"}
    if "installed" in has and not bases & {
        "cycles_now",
        "cycles_used",
        "remaining_cycles",
        "remaining_hours",
    }:
        return wanted | later | {"installed": "time", "cycles": "cycles"}
    raise InputError(_NO_DATE.format("its cycles were counted"))


def _of_deadlines(has: set[str]) -> dict[str, str]:
    reason = "reason" if "reason" in has or "description" not in has else "description"
    _require(has, "deadlines", **{"engine": "ESN", reason: "Reason"})
    if "time" not in has:
        raise InputError(_NO_DATE.format("its deadlines were set"))
    same = _same(has, "engine", "time", "due", "due_cycles", "remaining_cycles", "met", "void")
    return same | {reason: "reason"}


def _of_installations(has: set[str]) -> dict[str, str]:
    _require(has, "installations", engine="ESN", position="Position")
    return _same(has, "engine", "aircraft", "position", "installed", "removed", "reason", "void")


def _same(has: Collection[str], *fields: str) -> dict[str, str]:
    return {field: field for field in fields if field in has}


def _require(has: set[str], what: str, **headings: str) -> None:
    if lacking := [repr(name) for field, name in headings.items() if field not in has]:
        raise InputError(f"as a list of {what}, it needs a column named {' and '.join(lacking)}.")
