"""What each column of a snapshot table holds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from onwing_ingest.columns import engine_columns as sensor_columns
from onwing_ingest.columns import engine_names, recognition
from onwing_ingest.columns.recognition import ChannelKey, Source
from onwing_ingest.columns.secondary import channel_of
from onwing_ingest.errors import InputError
from onwing_ingest.profile import Profile
from onwing_ingest.tables.reshaping import words
from onwing_ingest.tables.sheet import FOR_PEOPLE, column_name
from onwing_models import units
from onwing_models.channels import CHANNELS, is_of_an_engine
from onwing_models.units import Unit

_NAMES = {
    "engine": "engine esn engineid engineserial engineserialnumber engineserialno enginesn "
    "enginename serial serialnumber eng engsn engserial engserialno engserialnumber engserno "
    "engid engineesn serialno engineserialnum engineserialnbr",
    "position": "position pos engineposition enginepos engpos engposition",
    "phase": "phase flightphase reportphase reporttype regime",
    "cycles": "cycles cycle csn cyclessincenew enginecycles totalcycles ecsn ecyc",
}
_KNOWN = engine_names.ranked(_NAMES)
_MODELS = ("enginemodel", "engmodel", "enginevariant", "enginetype", "engtype", "model")
_LOOSE_RANK = 100
_LOOSELY = {
    "cycles": re.compile(
        r"(eng|engine)?(total|tot)?(eng|engine)?(flight|flt)?"
        r"(cycles?|cyc|csn|tcsn|e?fc|tc)(count|counter|total|sincenew|sn|no)?"
    ),
    "phase": re.compile(r"(flt|flight)?(phase|ph|mode)(name|code)?"),
}
_ROLES = {
    "parameter": re.compile(
        r"(param|parameter|signal|channel|variable|measurement|tag)( name| id| code)?"
    ),
    "value": re.compile(
        r"((param|parameter|float|double|numeric|num|int|integer) )?(value|val|reading)"
    ),
    "unit": re.compile(r"((param|parameter) )?(units?|uom)"),
}
_OF_A_MOMENT = re.compile(
    r"\b(date ?time|time ?stamp|dttm|dtm|dt|ts|utc|gmt|time|date|(recorded|taken) at)\b"
)
_OF_ANOTHER_MOMENT = re.compile(
    r"load|insert|creat|updat|modif|receiv|process|install|remov|since|block|run"
)
_NOT_AS_READ = re.compile(
    r"d|delta|dev|diff|corr?|corrected|k|norm|base(line)?|max|min|lim(it)?|apu|cmd|target|ref|std"
)
_AFFIXED = (
    re.compile(r"(?P<affix>[^\W_]+)[ _.:/-]+(?P<name>.+)"),
    re.compile(r"(?P<name>.+?)[ _.:/-]+(?P<affix>[^\W\d_]+)"),
)
_NOT_READINGS = re.compile(r"(flight|flt|report|row|record)?[ _]?(id|no\.?|number|#|index)?|msn")
_ROW_INDEX = re.compile(r"unnamed: \d+|__index_level_\d+__")
_POSITIONED = (
    re.compile(r"e(?:ng(?:ine)?)?[ _#(]*(?P<position>[1-4])\)?[ _]+(?P<name>.+)"),
    re.compile(r"(?P<name>.+?)[ _#]+(?P<position>[1-4])(?P<unit> ?[(\[].*[)\]])?"),
)
_OF_A_REPORT = ("time", "date", "zone", "aircraft", "altitude", "mach", "cas", "tas", "sat", "tat")
_LONGEST_NAME = 100

TEXT = ("engine", "aircraft", "position", "phase", "time", "date", "zone")
"""The quantities whose cells are not read as numbers."""


class EngineColumns(NamedTuple):
    """The columns that apply to one engine of a row."""

    sources: dict[str, Source]
    """By quantity."""
    others: dict[str, int]
    """By name, in order."""
    own: list[int]
    """Those that carry its position in their names."""
    converted: dict[str, tuple[int, Unit]]
    """By standard name: the secondary channels whose headings alone would be misread."""


@dataclass(frozen=True)
class Layout:
    sources: dict[ChannelKey, Source]
    others: list[int]
    engines: dict[int, EngineColumns]
    """By position; the one key is 0 if each row is of one engine."""

    def column(self, quantity: str) -> int | None:
        source = self.sources.get(ChannelKey(quantity))
        return source and source.column


def is_known(name: str, profile: Profile) -> bool:
    is_channel = recognition.is_known(name, profile) or engine_names.parse(name)
    return bool(is_channel or _own_name(name, profile))


def is_label(name: str, profile: Profile) -> bool:
    own = _own_name(name, profile)
    return own is not None and own[1].quantity == "engine"


def model_in(names: Sequence[str], profile: Profile) -> int | None:
    """The column of the engine's model. It is no part of a snapshot."""
    if "model" in profile.fields:
        return next((i for i, n in enumerate(names) if profile.field_in(n) == "model"), None)
    plain = [re.sub("[^a-z]", "", name.lower()) for name in names]
    return next((plain.index(name) for name in _MODELS if name in plain), None)


def roles_in(names: Sequence[str], profile: Profile) -> dict[str, list[int]]:
    """The columns of the parameter, value and unit, if it has a row for each parameter."""
    roles = {
        role: [i for i, name in enumerate(names) if profile.field_in(name) == role]
        or [i for i, name in enumerate(names) if pattern.fullmatch(words(name))]
        for role, pattern in _ROLES.items()
    }
    # Beside "parameter_name", a "parameter_id" is only a number.
    roles["parameter"].sort(key=lambda i: "name" not in names[i].lower())
    return roles if roles["parameter"] and roles["value"] else {}


def without_affix(names: Sequence[str], profile: Profile) -> Sequence[str]:
    """Less a word such as "acms_" or "_avg", if it alone hides N1 or EGT and more."""

    def has_vitals(headings: Sequence[str]) -> bool:
        parsed = filter(None, map(engine_names.parse, headings))
        return any(name.quantity in ("n1", "egt") for name in parsed)

    if has_vitals(names):
        return names
    bare: dict[str, dict[int, str]] = {}
    for i, name in enumerate(names):
        for pattern in () if is_known(name, profile) else _AFFIXED:
            found = pattern.fullmatch(name[:_LONGEST_NAME])
            if found and is_known(found["name"], profile):
                bare.setdefault(found["affix"].lower(), {})[i] = found["name"]
    fitting = [
        own
        for affix, own in bare.items()
        if len(own) > 1 and has_vitals([*own.values()]) and not _NOT_AS_READ.fullmatch(affix)
    ]
    if len(fitting) != 1:
        return names
    renamed = [fitting[0].get(i, name) for i, name in enumerate(names)]
    return names if _repeated([column_name(name) for name in renamed if name]) else renamed


def layout_of(names: Sequence[str], stated_units: Sequence[str], profile: Profile) -> Layout:
    folded = [column_name(name) for name in names]
    if twice := _repeated([name for name in folded if name]):
        raise InputError(f"two of its columns are named {twice!r:.60}. Rename one.")
    sources, spare = _sources(names, stated_units, profile)
    converted, turned_off = _secondary(names, stated_units, profile)
    quantities = {channel.quantity for channel in sources}
    if quantities.isdisjoint({"time", "date"}):
        raise recognition.missing("time", "time", names)
    if quantities.isdisjoint({"engine", "aircraft"}):
        raise InputError("it has no engine column. Add engine, or aircraft and position.")

    used = {source.column for source in sources.values()} | spare | turned_off
    others = [i for i, name in enumerate(folded) if i not in used and _may_be_reading(name)]
    positions = sorted({channel.position for channel in sources} - {0})
    if not positions and quantities.isdisjoint({"engine", "position"}):
        positions = sorted({_split(folded[i])[1] for i in others} - {0})
    split = {i: _split(folded[i]) if positions else (folded[i], 0) for i in others}
    # The 3 of "bearing_3" is no engine of a twin.
    split = {i: each if each[1] in positions else (folded[i], 0) for i, each in split.items()}
    engines = {}
    for position in positions or [0]:
        applying = sorted(c for c in sources if c.position in (0, position))
        own = sorted((*each, i) for i, each in split.items() if each[1] in (0, position))
        engines[position] = EngineColumns(
            {channel.quantity: sources[channel] for channel in applying},
            {name: i for name, _, i in own},
            [sources[c].column for c in applying if c.position] + [i for _, p, i in own if p],
            {
                CHANNELS[key.quantity].column: each
                for key, each in converted.items()
                if key.position in (0, position) or not position
            },
        )
    return Layout(sources, others, engines)


def labels_in(names: Sequence[str], profile: Profile) -> dict[int, str]:
    """The quantity of each column that says whose a reading is, or when it was taken."""
    sources = _sources(
        [name * (not engine_names.parse(name)) for name in names], [""] * len(names), profile
    )[0]
    return {
        s.column: channel.quantity for channel, s in sources.items() if channel.quantity in TEXT
    }


def _sources(
    names: Sequence[str], stated: Sequence[str], profile: Profile
) -> tuple[dict[ChannelKey, Source], set[int]]:
    """The column of each quantity, and the columns that only repeat the time."""
    sources: dict[ChannelKey, Source] = {}
    found = recognition.candidates(names, profile) | sensor_columns.candidates(names, profile)
    for channel, (i, *_) in found.items():
        if _is_secondary(channel):
            continue
        parsed = engine_names.parse(names[i])
        claims = (units.spelling(text) for text in (stated[i], parsed.unit if parsed else ""))
        if "rpm" in claims and channel.quantity not in profile.units:
            continue  # With no rated speed it is no percentage, but it can still be trended.
        if is_of_an_engine(channel.quantity):
            sources[channel] = sensor_columns.source_of(channel, i, names[i], stated[i], profile)
        elif channel.quantity in (*_OF_A_REPORT, "n1"):
            sources[channel] = recognition.source_of(channel, i, names[i], stated[i], profile)
    taken = {source.column for source in sources.values()}
    named = ((_own_name(name, profile), i) for i, name in enumerate(names))
    own = [(name, i) for name, i in named if name and (i not in taken or name[0] < 0)]
    for (rank, channel), i in sorted(own):
        sources = {c: source for c, source in sources.items() if source.column != i}
        sources.setdefault(channel, Source(i, names[i], None, is_loose=rank >= _LOOSE_RANK))
    if not {ChannelKey("time"), ChannelKey("date")} & sources.keys():
        for channel, i in _likely_times(names).items():
            sources[channel] = recognition.source_of(channel, i, names[i], stated[i], profile)
    if (time := sources.get(ChannelKey("time"))) and ChannelKey("date") not in sources:
        twin = re.sub(" (utc|gmt|z)$", "", words(time.name)).replace("time", "date")
        for i in (i for i, name in enumerate(names) if "date" in twin and words(name) == twin):
            sources[ChannelKey("date")] = Source(i, names[i], None)
    spare = {i for q in ("time", "date", "aircraft") for i in found.get(ChannelKey(q), [])}
    return sources, spare | {i for (_, channel), i in own if channel.quantity in TEXT}


def _likely_times(names: Sequence[str]) -> dict[ChannelKey, int]:
    """Any heading that speaks of a date or time, if there is no other that it could be."""
    found: dict[ChannelKey, list[int]] = {}
    for i, name in enumerate(names):
        text = words(name)
        if (said := _OF_A_MOMENT.findall(text)) and not _OF_ANOTHER_MOMENT.search(text):
            found.setdefault(ChannelKey("date" if said[0][0] == "date" else "time"), []).append(i)
    return {} if any(each[1:] for each in found.values()) else {c: i for c, (i,) in found.items()}


def _is_secondary(channel: ChannelKey) -> bool:
    return channel.quantity in CHANNELS and CHANNELS[channel.quantity].is_secondary


def _secondary(
    names: Sequence[str], stated: Sequence[str], profile: Profile
) -> tuple[dict[ChannelKey, tuple[int, Unit]], set[int]]:
    """What only a profile or a row of units tells of them, and the columns that are turned off."""
    converted = {}
    for key, (i, *_) in sensor_columns.candidates(names, profile).items():
        if _is_secondary(key):
            with suppress(InputError):  # In a unit that is not known, it is one more number.
                unit = sensor_columns.source_of(key, i, names[i], stated[i], profile).unit
                entry, implied = CHANNELS[key.quantity], channel_of(column_name(names[i]))
                if not implied or implied[:2] != (entry, unit or entry.unit):
                    converted[key] = i, unit or entry.unit
    off = {key for key, wanted in profile.columns.items() if not wanted}
    headed = ((i, channel_of(column_name(name))) for i, name in enumerate(names))
    return converted, {i for i, found in headed if found and found.channel.name in off}


def _own_name(name: str, profile: Profile) -> tuple[int, ChannelKey] | None:
    """The rank and channel of a name that only snapshot tables have."""
    if (key := profile.fields and profile.field_in(name)) and ChannelKey.named(
        key
    ).quantity in _NAMES:
        return -1, ChannelKey.named(key)
    whole = column_name(name[:_LONGEST_NAME])
    for text, position in ((whole, 0), _split(whole)):
        plain = re.sub("[^a-z0-9]", "", text)
        loose = ((q, _LOOSE_RANK) for q, pattern in _LOOSELY.items() if pattern.fullmatch(plain))
        if known := _KNOWN.get(plain) or next(loose, None):
            quantity, rank = known
            is_off = profile.fields.get(quantity) == ""
            if not is_off and (not position or quantity in ("engine", "cycles")):
                return rank, ChannelKey(quantity, position)
    return None


def _split(name: str) -> tuple[str, int]:
    for pattern in _POSITIONED:
        if found := pattern.fullmatch(name):
            return found["name"] + (found.groupdict().get("unit") or ""), int(found["position"])
    return name, 0


def _may_be_reading(name: str) -> bool:
    is_label = name in FOR_PEOPLE or _NOT_READINGS.fullmatch(name) or _ROW_INDEX.fullmatch(name)
    return not is_label and len(name) <= _LONGEST_NAME and name.isprintable()


def _repeated(names: Sequence[str]) -> str | None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            return name
        seen.add(name)
    return None
