"""A layout says where each value lies in one kind of report. It is read from a TOML file."""

import re
import tomllib
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, PositiveInt, model_validator

from onwing_ingest.errors import InputError, validating
from onwing_models.schema import Strict
from onwing_models.snapshot import SnapshotPhase

Record = dict[str, Any]
"""One engine's row of a table of snapshots."""

_TEXT = ("aircraft", "engine", "date", "time")
_MISSING = re.compile(r"[X.*-]*")
_NUMBER = re.compile(r"[N+-]? *(\d{1,12}(\.\d{0,12})?|\.\d{1,12})", re.ASCII)
_ONE_OR_EACH = BeforeValidator(lambda given: given if isinstance(given, list) else [given])


class CutShortError(InputError):
    """The text ends before a field that is needed. Another block may bring it."""


class Place(Strict):
    """A list has an entry for each engine, from position 1."""

    line: Annotated[list[PositiveInt | str], _ONE_OR_EACH, Field(min_length=1, max_length=4)]
    """The characters that begin it, or its number."""
    field: Annotated[list[PositiveInt], _ONE_OR_EACH, Field(min_length=1, max_length=4)]

    def of(self, engine: int) -> tuple[int | str, int]:
        return self.line[engine % len(self.line)], self.field[engine % len(self.field)]


class Column(Place):
    scale: float = 1.0


class Condition(Place):
    matches: re.Pattern[str]


class Section(Strict):
    """Every other key is the name of a column."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Column]

    when: tuple[Condition, ...] = ()


class Layout(Strict):
    begins: re.Pattern[str]
    label: str = "H1"
    line_end: re.Pattern[str] = re.compile("/")
    separator: re.Pattern[str] = re.compile(",")
    date_format: str = "%b%d"
    time_format: str = "%H%M%S"
    phase: SnapshotPhase | None = None
    requires: tuple[Condition, ...] = ()
    warn_without: dict[str, str] = Field(default_factory=dict)
    read: tuple[Section, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.begins.match("") or self.line_end.groups or self.separator.groups:
            raise ValueError("begins must match some text, and line_end and separator no (group)")
        always = {name for each in self.read if not each.when for name in each.__pydantic_extra__}
        if not {"date", "time"} <= always:
            raise ValueError("a [[read]] with no `when` must give date and time")
        codes = re.findall("%(.?)", f"{self.date_format} {self.time_format}")
        if sorted(re.sub("[SyY]", "", "".join(codes).replace("b", "m"))) != sorted("mdHM"):
            raise ValueError("the formats take %d, %m or %b, %H and %M; and perhaps %S, %y or %Y")
        if not self._sizes <= {1, max(self._sizes)}:
            raise ValueError("every list of lines or fields must have one entry for each engine")
        return self

    @cached_property
    def _places(self) -> list[Place]:
        own = (p for each in self.read for p in (*each.when, *each.__pydantic_extra__.values()))
        return [*self.requires, *own]

    @cached_property
    def _sizes(self) -> set[int]:
        return {len(each) for place in self._places for each in (place.line, place.field)}

    @cached_property
    def _names(self) -> list[str]:
        names = {line for place in self._places for line in place.line if isinstance(line, str)}
        return sorted(names, key=len, reverse=True)

    def records(self, text: str) -> list[Record]:
        """One for each engine, with `date` and `time` as they were sent."""
        cell = self._cells(self.begins.sub("", text, count=1))
        return [self._record(cell, engine) for engine in range(max(self._sizes))]

    def _record(self, cell: Callable[[int | str, int], str], engine: int) -> Record:
        def holds(condition: Condition) -> bool:
            return bool(condition.matches.fullmatch(cell(*condition.of(engine))))

        def unknown(place: Place, why: str) -> InputError:
            line, field = place.of(engine)
            return InputError(f"field {field} of line {line} is {cell(line, field)!r:.40}, {why}.")

        for condition in self.requires:
            if not holds(condition):
                raise unknown(condition, "for which the layout is not known")
        record: Record = {"position": engine + 1, "phase": self.phase}
        for section in (each for each in self.read if all(map(holds, each.when))):
            for name, column in section.__pydantic_extra__.items():
                text = cell(*column.of(engine))
                if _MISSING.fullmatch(text) or (name == "engine" and not text.strip("0")):
                    continue
                if name in _TEXT:
                    record[name] = text.lstrip(".")
                elif _NUMBER.fullmatch(text):
                    number = float(text.replace("N", "-").replace(" ", ""))
                    record[name] = round(number * column.scale, 9)
                else:
                    raise unknown(column, "which is not a number")
        return record

    def _cells(self, body: str) -> Callable[[int | str, int], str]:
        texts = self.line_end.split(body.lstrip("\r\n"))
        lines: dict[int | str, tuple[list[str], bool]] = {}
        for number, text in enumerate(texts, 1):
            text, is_cut = re.sub("[\r\n]", "", text).strip(), number == len(texts)
            name = next(filter(text.startswith, self._names), "")
            if name and name in lines:
                break  # Another report has begun, in which the same lines may mean something else.
            for key, rest in ((number, text), (name, text[len(name) :].strip())):
                # The last field of a line with no end may have lost digits.
                lines[key] = self.separator.split(rest)[: -1 if is_cut else None], is_cut

        def cell(line: int | str, field: int) -> str:
            fields, is_cut = lines.get(line, ([], True))
            if field > len(fields):
                raise (CutShortError if is_cut else InputError)(
                    f"the report lacks field {field} of line {line}. Send the whole of it."
                )
            return fields[field - 1].strip()

        return cell


def load_layouts(folder: Path | None = None) -> tuple[Layout, ...]:
    """Those in a folder come first, and so replace the ones that are shipped."""
    own = sorted(folder.glob("*.toml")) if folder else []
    if folder and not own:
        raise InputError(f"{folder} holds no .toml file. Name a folder of ACARS layouts.")
    return (*map(_load, own), *_shipped())


@cache
def _shipped() -> tuple[Layout, ...]:
    return tuple(map(_load, sorted(Path(__file__).parent.glob("*.toml"))))


def _load(path: Path) -> Layout:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as TOML: {error}") from error
    with validating(re.sub("[{}]", "", str(path)) + " is not a valid ACARS layout: {}"):
        return Layout.model_validate(document)
