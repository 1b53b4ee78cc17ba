"""What can happen to an engine, other than flying."""

import re
import unicodedata
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from onwing_ingest.errors import InputError
from onwing_ingest.time.clock import parse_time
from onwing_models.mission import HEALTH_INDICES
from onwing_models.schema import Strict
from onwing_service.digest import digest
from onwing_service.text import printable

WORST_HEALTH_PCT = 25
MOST_RATINGS = 20
_LONGEST_NAME = 100
_LONGEST_NOTE = 2000


def checked_name(value: object) -> str:
    """An engine's or aircraft's name. Any printable text will do, and letter case matters."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError("a name must be text")
    name = unicodedata.normalize("NFC", str(value).strip())
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
        raise InputError(f"a name must be 1 to {_LONGEST_NAME} printable characters")
    return name


def tidy_note(value: object) -> str | None:
    """On one line. No note is ever a reason to refuse a fact."""
    return printable(" ".join(str("" if value is None else value).split()))[:_LONGEST_NOTE] or None


def _time(value: object) -> datetime:
    return datetime.fromtimestamp(parse_time(str(value)), UTC)


def _day(value: object) -> date:
    """As written, whatever time and zone follow it."""
    moment, written = _time(value), re.match(r"\d{4}-\d\d-\d\d", str(value).strip())
    return date.fromisoformat(written[0]) if written else moment.date()


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _on_one_line(value: Any) -> Any:
    """A spreadsheet's cell may hold line breaks, and spaces that do not break."""
    return " ".join(value.split()) if isinstance(value, str) else value


Name = Annotated[str, BeforeValidator(checked_name)]
Note = Annotated[str | None, BeforeValidator(tidy_note)]
_Label = Annotated[Name, BeforeValidator(_on_one_line)]
_Number = BeforeValidator(_not_a_truth_value)
_Cycles = Annotated[int, Field(ge=0, le=1_000_000), _Number]
_Limit = Annotated[_Cycles, Field(ge=1)]
_Left = Annotated[int, Field(ge=-1_000_000, le=1_000_000), _Number]
_Hours = Annotated[float, Field(ge=0, le=1_000_000), _Number]
HealthIndex = Annotated[float, Field(ge=0, le=WORST_HEALTH_PCT), _Number]


class _Event(Strict):
    type: str
    engine: Name
    time: Annotated[datetime, BeforeValidator(_time)]
    void: bool = Field(default=False, exclude=True)
    """Withdraws the event that has all the same fields, whichever of the two arrives first."""
    note: Note = Field(default=None, exclude=True)
    """For people. It is kept beside the event, and is no part of what the event is."""

    @property
    def time_s(self) -> float:
        return self.time.timestamp()

    @property
    def body(self) -> str:
        return self.model_dump_json(exclude_none=True)

    @property
    def id(self) -> str:
        """The order of the fields is part of it, and so must never change."""
        return digest(self.body)


class Register(_Event):
    type: Literal["register"]
    engine_type: Name
    cycles: _Cycles | None = None
    hours: _Hours | None = None
    damage: Annotated[float, Field(ge=0, le=10), _Number] | None = None
    cycles_since_overhaul: _Cycles | None = None
    model: _Label | None = None
    """With its thrust rating, such as CFM56-7B26."""

    @model_validator(mode="after")
    def _check_cycles(self) -> Self:
        if self.cycles is not None and (self.cycles_since_overhaul or 0) > self.cycles:
            raise ValueError(
                "cycles_since_overhaul cannot be more than cycles, which are since new"
            )
        return self


class Rerate(_Event):
    """It flies at another thrust rating from then on."""

    type: Literal["rerate"]
    model: _Label


class Placement(_Event):
    aircraft: Name
    position: Annotated[int, Field(ge=1, le=4), _Number]


class Install(Placement):
    type: Literal["install"]


class Remove(Placement):
    type: Literal["remove"]
    reason: Annotated[str, Field(max_length=1000), AfterValidator(str.strip)] | None = None


class HealthIndices(Strict):
    fan: HealthIndex | None = None
    lpc: HealthIndex | None = None
    hpc: HealthIndex | None = None
    hpt: HealthIndex | None = None
    lpt: HealthIndex | None = None

    @property
    def indices_pct(self) -> dict[str, float]:
        return self.model_dump(include=set(HEALTH_INDICES), exclude_none=True)


class HealthReading(HealthIndices, _Event):
    type: Literal["health"]

    @model_validator(mode="after")
    def _check_not_empty(self) -> Self:
        if not self.indices_pct:
            raise ValueError(f"a reading needs at least one of {', '.join(HEALTH_INDICES)}")
        return self


class Unrecorded(_Event):
    type: Literal["unrecorded"]
    cycles: _Cycles
    hours: _Hours | None = None


class Wash(_Event):
    type: Literal["wash"]


class Oil(_Event):
    """Oil was added."""

    type: Literal["oil"]
    litres: Annotated[float, Field(ge=0, le=100), _Number]


class Inspection(_Event):
    type: Literal["inspection"]
    strain_pct: Annotated[float, Field(ge=0, le=10), _Number] | None = None


class Overhaul(_Event):
    type: Literal["overhaul"]


class SensorChange(_Event):
    type: Literal["sensor_change"]
    sensor: Annotated[
        Literal["egt", "n2", "fuel", "t25", "t3", "ps3", "n1"], BeforeValidator(_lower_case)
    ]


class AtRating(Strict):
    """A part's figures for one thrust rating."""

    limit_cycles: _Limit | None = None
    cycles: _Cycles | None = None
    remaining_cycles: _Left | None = None


_Ratings = Annotated[
    dict[_Label, AtRating],
    Field(min_length=1, max_length=MOST_RATINGS),
    AfterValidator(lambda ratings: dict(sorted(ratings.items()))),
]


class Part(_Event):
    """A life-limited part is fitted, or its tag is read again."""

    type: Literal["part"]
    part: _Label
    serial: _Label
    limit_cycles: _Limit | None = None
    cycles: _Cycles | None = None
    part_number: _Label | None = None
    remaining_cycles: _Left | None = None
    """As its record has it. If that is not what its other figures give, the smaller holds."""
    ratings: _Ratings | None = None
    limit_hours: Annotated[_Hours, Field(gt=0)] | None = None
    hours: _Hours | None = None

    @property
    def limits(self) -> dict[str, int]:
        """By rating. `limit_cycles` is that of any other."""
        own = {
            name: at.limit_cycles for name, at in (self.ratings or {}).items() if at.limit_cycles
        }
        if own and self.limit_cycles and self.limit_cycles not in own.values():
            own["other ratings"] = self.limit_cycles
        return own

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if not (self.limit_cycles or self.limits or self.limit_hours):
            raise ValueError("a part needs limit_cycles, limit_hours or a limit for a rating")
        if self.limit_hours and self.hours is None and self.cycles:
            raise ValueError("a used part with limit_hours needs its hours since new")
        ratings = self.ratings or {}
        flown = [name for name, at in ratings.items() if at.cycles]
        remainders = {self.remaining_cycles, *(at.remaining_cycles for at in ratings.values())}
        if flown[1:] and (lacking := set(flown) - self.limits.keys()) and remainders == {None}:
            raise ValueError(
                f"it has flown at several ratings, so it needs its limit at {min(lacking)}, or "
                "its cycles remaining"
            )
        return self


class Deadline(_Event):
    type: Literal["deadline"]
    reason: _Label
    due: Annotated[date, BeforeValidator(_day)] | None = None
    due_cycles: _Cycles | None = None
    met: Annotated[bool | None, AfterValidator(lambda met: met or None)] = None
    remaining_cycles: _Left | None = None
    """Counted from its time, where `due_cycles` is the engine's total."""

    @model_validator(mode="after")
    def _check_due(self) -> Self:
        if (self.due, self.due_cycles, self.remaining_cycles, self.met) == (None,) * 4:
            raise ValueError("a deadline needs due, due_cycles or remaining_cycles")
        return self


class Acknowledge(_Event):
    """Somebody has looked into a finding or a doubt. Its note says what they found."""

    type: Literal["acknowledge"]
    shift: Annotated[datetime, BeforeValidator(_time)] | None = None
    """When it began."""
    doubt: Name | None = None
    """Its id in the inbox."""
    finding: Name | None = None
    """Its id. With `shift`, it holds even if late reports have changed that."""
    channel: Name | None = None
    """The finding's. With none, `shift` is one of the gas path."""
    look_again: Annotated[date, BeforeValidator(_day)] | None = None
    look_again_cycles: _Cycles | None = None
    """Further cycles."""

    @model_validator(mode="after")
    def _check_subject(self) -> Self:
        if (self.shift is None and self.finding is None) == (self.doubt is None):
            raise ValueError("an acknowledgement needs either finding, shift or doubt")
        return self


Event = (
    Register
    | Rerate
    | Install
    | Remove
    | HealthReading
    | Unrecorded
    | Wash
    | Oil
    | Inspection
    | Overhaul
    | SensorChange
    | Part
    | Deadline
    | Acknowledge
)
EVENT: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="type")])

# The order of a shop visit, for events that are dated only to the day.
TYPES = (
    "register", "unrecorded", "remove", "inspection", "overhaul", "rerate", "part", "deadline",
    "wash", "oil", "sensor_change", "health", "install", "acknowledge",
)  # fmt: skip


def in_order(event: Event) -> tuple[float, int, float, str]:
    """A sort key that owes nothing to arrival. Of two figures at one time, the worse holds."""
    severity = event.strain_pct or 0.0 if isinstance(event, Inspection) else 0.0
    if isinstance(event, Part):
        severity = (event.cycles or 0) - (event.limit_cycles or 0)
    return event.time_s, TYPES.index(event.type), severity, event.body
