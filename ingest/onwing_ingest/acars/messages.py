"""Finds the ACARS messages in plain text, or in the JSON that a receiver logs."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic_core import from_json

from onwing_ingest import limits
from onwing_ingest.acars.layout import Layout
from onwing_ingest.errors import InputError
from onwing_ingest.formats import detect
from onwing_ingest.formats.text import looks_like_json, to_utf8
from onwing_ingest.tables.snapshots import MAX_SNAPSHOT_BYTES
from onwing_ingest.time.clock import EARLIEST_S, LATEST_S

MAX_LINES = 500_000
MAX_REPORTS = 50_000
MAX_MESSAGE_CHARACTERS = 4_000
"""Sixteen blocks of 220, with room for line breaks."""

_HEAD_BYTES = 2**16
_DEEPEST = 5
_KEYS = re.compile(rb'"(label|text|freq|acars|vdl2|hfdl)"\s*:')
_OF_A_TABLE = re.compile(r"(?i)engine|esn|serial|egt|n1|cycle|csn")
_SUBLABEL = re.compile(r"\A(- )?#[A-Z0-9]{2}B")
_ANY_REPORT = re.compile(r"#(DF|CF|M[1-3D])B|A\d\d/(A3\d|\s*CC|\s*$)|A3\d\d,\d+,\d+,\d+,TB")
_TEXT_LOG = re.compile(rb"Mode ?: \S+ +Label ?: \S\S ")
_BLOCK = re.compile(r"([A-Z]\d\d)([A-Z])")


class Message(NamedTuple):
    text: str
    received_s: float
    is_dated: bool = False
    """A receiver gave the time. Otherwise it is when the file came, which may be months later."""
    series: str = ""
    """The aircraft and message number that the blocks of one report share. Empty if not known."""
    block: str = ""
    """From A."""


class Log(NamedTuple):
    messages: dict[Message, str]
    """Each once, with where it is, such as "line 7". Only those of a label that a layout has."""
    traffic: int
    """How many there are in all."""
    rejected: list[str]


def layout_for(text: str, layouts: Sequence[Layout]) -> Layout | None:
    return next((each for each in layouts if each.begins.match(text)), None)


def read_log(data: bytes, layouts: Sequence[Layout], received_s: float) -> Log | None:
    """None if it is not ACARS."""
    if log := _read(data, layouts, received_s):
        reports = sum(bool(layout_for(each.text, layouts)) for each in log.messages)
        limits.check(reports, MAX_REPORTS, "reports")
    return log


def _read(data: bytes, layouts: Sequence[Layout], received_s: float) -> Log | None:
    try:
        text, _ = to_utf8(detect.unpack(data, MAX_SNAPSHOT_BYTES))
    except InputError:
        return None  # The reader of tables says what is wrong.
    head = text[:_HEAD_BYTES]
    # A log that was rotated may begin in the middle of a line.
    if looks_like_json(head) or b'\n{"' in head:
        return _from_json(text, layouts, received_s) if _KEYS.search(head) else None
    if _TEXT_LOG.search(head):
        raise InputError("it is a receiver's log in text form. Have the receiver write JSON.")
    if not any(_begins(line, layouts) for line in head.decode(errors="replace").splitlines()):
        return None
    limits.check(max(map(text.count, (b"\n", b"\r"))), MAX_LINES, "lines")
    found: dict[int, list[str]] = {}
    for number, line in enumerate(map(bytes.decode, text.splitlines()), 1):
        if _begins(line, layouts):
            found[number] = [_bare(line.lstrip("- \t"))]
        elif found:
            found[next(reversed(found))].append(line)
    messages = {
        Message("\n".join([*lines, ""]).lstrip()[:MAX_MESSAGE_CHARACTERS], received_s): f"line {n}"
        for n, lines in found.items()
    }
    return Log(messages, len(found), [])


def _begins(line: str, layouts: Sequence[Layout]) -> bool:
    line = line.lstrip("- \t")[:MAX_MESSAGE_CHARACTERS]
    return bool(_ANY_REPORT.match(line) or layout_for(line, layouts))


def _bare(text: str) -> str:
    return _SUBLABEL.sub("", text)


def _from_json(text: bytes, layouts: Sequence[Layout], received_s: float) -> Log | None:
    limits.check(text.count(b"{"), 10 * MAX_LINES, "records")
    limits.check(text.count(b"\n"), MAX_LINES, "lines")
    if (document := _parsed(text)) is None:
        lines = enumerate(text.splitlines(), 1)
        records = ((f"line {n}", _parsed(line)) for n, line in lines if line.strip())
    else:
        listed = document.get("messages", [document]) if isinstance(document, dict) else document
        listed = listed if isinstance(listed, list) else []
        limits.check(len(listed), MAX_LINES, "records")
        records = ((f"record {n}", record) for n, record in enumerate(listed, 1))
    labels, log, count = {None, *(each.label for each in layouts)}, Log({}, 0, []), 0
    for place, record in records:
        if not isinstance(record, dict):
            log.rejected.append(f"{place}: it is not a JSON object.")
            continue
        fields = _flat(record)
        if not count and not _is_traffic(fields, layouts):
            return None
        count += 1
        is_sound = fields.get("crc_ok") is not False and fields.get("err") is not True
        if is_sound and (_word(fields, "label") or None) in labels:
            try:
                log.messages.setdefault(_message(fields, received_s), place)
            except InputError as error:
                log.rejected.append(f"{place}: {error}")
    return log._replace(traffic=count) if count else None


def _parsed(text: bytes) -> Any:
    with suppress(ValueError):
        return from_json(text)


def _flat(record: dict[str, Any], depth: int = _DEEPEST) -> dict[str, Any]:
    """Receivers wrap a message in the layers that carried it, with the time in an outer one."""
    fields = dict(record)
    for key in ("t", "vdl2", "avlc", "hfdl", "lpdu", "hfnpdu", "isu", "acars"):
        if depth and isinstance(inner := record.get(key), dict):
            fields |= _flat(inner, depth - 1)
    return fields


def _is_traffic(fields: dict[str, Any], layouts: Sequence[Layout]) -> bool:
    if any(isinstance(fields.get(key), dict) for key in ("vdl2", "hfdl", "acars")):
        return True
    if any(map(_OF_A_TABLE.search, fields)):
        return False
    is_framed = {"timestamp", "freq"} <= fields.keys() or len(_word(fields, "label")) == 2
    return is_framed or _begins(_word(fields, "text"), layouts)


def _word(fields: dict[str, Any], *names: str) -> str:
    return next((value for name in names if isinstance(value := fields.get(name), str)), "")


def _message(fields: dict[str, Any], received_s: float) -> Message:
    text = _bare(_word(fields, "text", "msg_text")).replace("\0", "?")
    limits.check(len(text), MAX_MESSAGE_CHARACTERS, "characters")
    stamp = fields.get("timestamp", fields.get("sec"))
    message = Message(text, received_s) if stamp is None else Message(text, epoch_s(stamp), True)
    sender = re.sub("[^A-Z0-9]", "", _word(fields, "tail", "reg")[:20].upper())
    number = _word(fields, "msgno", "msg_num", "message_number") + _word(fields, "msg_num_seq")
    if sender and (block := _BLOCK.match(number)):
        return message._replace(series=f"{sender} {block[1]}", block=block[2])
    return message


def epoch_s(stamp: Any) -> float:
    """From seconds, milliseconds or ISO 8601."""
    seconds = 0.0
    with suppress(TypeError, ValueError, OverflowError):
        seconds = float(stamp) / (1000 if float(stamp) > LATEST_S else 1)
    with suppress(TypeError, ValueError):
        moment = datetime.fromisoformat(stamp if not seconds else "")
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if not EARLIEST_S <= seconds <= LATEST_S:
        raise InputError(f"its timestamp, {stamp!r:.40}, is not a time from 1980 to 2100.")
    return seconds
