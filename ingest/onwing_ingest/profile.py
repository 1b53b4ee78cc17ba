"""A profile: what a user tells onwing about files that it cannot work out alone."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationError, field_validator

from onwing_ingest import zones
from onwing_ingest.errors import InputError
from onwing_models.channels import CHANNELS
from onwing_models.schema import Strict, explain

_LABELS = ("time", "date", "zone", "aircraft")


def _checked_channel(key: str) -> str:
    name = re.sub("_[1-4]$", "", key)
    has_positions = name in CHANNELS and CHANNELS[name].system != "air_data"
    if not (has_positions or key in (*_LABELS, *CHANNELS)):
        raise ValueError(f"not a channel. Use one of {', '.join([*_LABELS, *CHANNELS])}")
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
    units: dict[ChannelName, str] = Field(default_factory=dict)
    lever: Lever | None = None
    no_data: tuple[float, ...] = ()
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    timezone: str = "UTC"
    """Of times that state no zone."""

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


def load_profile(path: Path | None) -> Profile:
    if path is None:
        return NO_PROFILE
    try:
        text = path.read_text(encoding="utf-8-sig")
        if path.suffix == ".json":
            return Profile.model_validate_json(text)
        return Profile.model_validate(tomllib.loads(text))
    except ValidationError as error:
        raise InputError(f"{path} is not a valid profile: {explain(error)}") from error
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a TOML or JSON profile: {error}") from error
