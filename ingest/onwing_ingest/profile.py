"""A profile: what a user tells onwing about files that it cannot work out alone."""

import codecs
import json
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator

from onwing_ingest import zones
from onwing_ingest.errors import InputError
from onwing_models.channels import CHANNELS
from onwing_models.schema import Strict, explain

_LABELS = ("time", "date", "zone", "aircraft")
_FIELDS = re.compile(
    "(engine|cycles)(_[1-4])?|position|phase|parameter|value|unit|type|engine_type|model|hours|"
    "cycles_since_overhaul|damage|reason|fan|lpc|hpc|hpt|lpt|strain_pct|sensor|litres|note|void|"
    "part|part_number|serial|rating|(limit|remaining)_hours|due|due_cycles|met|installed|removed|"
    "event|entry|until|count|running|(limit_|remaining_)?cycles(@.+)?"
)


def _checked_channel(key: str) -> str:
    name = re.sub("_[1-4]$", "", key)
    has_positions = name in CHANNELS and CHANNELS[name].system != "air_data"
    if not (has_positions or key in (*_LABELS, *CHANNELS)):
        raise ValueError(
            f"not a channel or a table's field. Channels are {', '.join([*_LABELS, *CHANNELS])}"
        )
    return key


ChannelName = Annotated[str, AfterValidator(_checked_channel)]


class Lever(Strict):
    """Two positions of the thrust lever, as recorded and on the engine type's scale."""

    recorded: tuple[float, float]
    tra_deg: tuple[float, float]

    @field_validator("recorded")
    @classmethod
    def _check_distinct(cls, positions: tuple[float, float]) -> tuple[float, float]:
        if positions[0] == positions[1]:
            raise ValueError("the two positions must differ")
        return positions


class Profile(Strict):
    columns: dict[ChannelName, str] = Field(default_factory=dict)
    """Channel to column name. An empty name turns a channel off."""
    fields: dict[str, str] = Field(default_factory=dict)
    """The same for what only tables of reports and records have. They are written as `columns`."""
    sheet: str | None = None
    """Of a workbook, the only one to read."""
    units: dict[ChannelName, str] = Field(default_factory=dict)
    lever: Lever | None = None
    no_data: tuple[float, ...] = ()
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    timezone: str = "UTC"
    """Of times that state no zone."""

    @model_validator(mode="before")
    @classmethod
    def _set_fields_apart(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and isinstance(columns := given.get("columns"), dict)):
            return given
        fields = {key: name for key, name in columns.items() if _FIELDS.fullmatch(str(key))}
        channels = {key: name for key, name in columns.items() if key not in fields}
        return given | {"columns": channels, "fields": fields} if fields else given

    def amended(self, other: "Profile") -> "Profile":
        """With what `other` states in place of its own."""
        if not self.model_fields_set:
            return other
        stated = {name: getattr(other, name) for name in other.model_fields_set}
        for name in stated.keys() & {"columns", "fields", "units"}:
            stated[name] = getattr(self, name) | stated[name]
        return self.model_copy(update=stated)

    def field_in(self, heading: str) -> str | None:
        """The field or label to which it maps a heading."""
        labels = {key: name for key, name in self.columns.items() if key in _LABELS}
        wanted = heading.casefold().split()
        mapped = (labels | self.fields).items()
        return next(
            (key for key, name in mapped if name and name.casefold().split() == wanted), None
        )

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        try:
            return name and codecs.lookup(name).name
        except LookupError:
            raise ValueError("not a known encoding, such as cp1252") from None

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str) -> str:
        # CET and its like are also the names of zones that keep summer time.
        zone = name if zones.is_region(name) else zones.named(name[:100])
        if zone is None or zone == zones.LOCAL:
            raise ValueError("not a known time zone, such as Europe/Paris or -05:00")
        return zone

    @property
    def stated_timezone(self) -> str | None:
        return self.timezone if "timezone" in self.model_fields_set else None


NO_PROFILE = Profile()


def load_profile(path: Path | None, sheet: str | None = None) -> Profile:
    if sheet:
        return load_profile(path).model_copy(update={"sheet": sheet})
    if path is None:
        return NO_PROFILE
    try:
        text = path.read_text(encoding="utf-8-sig")
        if path.suffix == ".json":
            return Profile.model_validate(json.loads(text))
        return Profile.model_validate(tomllib.loads(text))
    except ValidationError as error:
        raise InputError(f"{path} is not a valid profile: {explain(error)}") from error
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a TOML or JSON profile: {error}") from error
