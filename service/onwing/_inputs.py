"""What a caller may pass for a file, a name or a time."""

import os
from collections.abc import Iterable, Mapping
from io import IOBase
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from onwing._csv import as_csv, cell_text
from onwing_ingest.errors import InputError
from onwing_ingest.profile import Profile, load_profile
from onwing_service.events import HealthIndices, checked_name
from onwing_service.inputs.files import Source, recordings_in

PathLike = str | os.PathLike[str]
Table: TypeAlias = PathLike | pd.DataFrame
Tables: TypeAlias = Table | Iterable[Table] | Iterable[Mapping[str, Any]]
Name = str | int
ProfileLike = PathLike | Mapping[str, Any] | None


def sources_of(given: Tables) -> list[Source]:
    """A folder stands for the files below it, and dicts for the rows of one table."""
    items = [given] if isinstance(given, Mapping | pd.Series | bytes | IOBase) else listed(given)
    if not items:
        raise InputError("the list of files is empty.")
    if all(isinstance(item, Mapping) for item in items):
        items = [pd.DataFrame(items, dtype=object)]
    sources = []
    for number, item in enumerate(items, 1):
        if isinstance(item, pd.DataFrame):
            name = "DataFrame" + f" {number}" * (len(items) > 1)
            sources.append(Source(name, as_csv(item, name)))
        elif isinstance(item, str | os.PathLike):
            sources += (Source(str(path)) for path in recordings_in([path_of(item)]))
        else:
            raise InputError(f"give a path or a pandas DataFrame, not a {type(item).__name__}.")
    return sources


def source_of(given: Table) -> Source:
    source, *others = sources_of(given)
    if others:
        raise InputError(f"give one table, not {1 + len(others)}.")
    return source


def listed(given: Any) -> list[Any]:
    """One thing or several, as a list."""
    is_one = isinstance(given, str | pd.DataFrame) or not isinstance(given, Iterable)
    return [] if given is None else [given] if is_one else list(given)


def path_of(given: PathLike) -> Path:
    if not isinstance(given, str | os.PathLike) or not (text := os.fspath(given)) or "\0" in text:
        raise InputError(f"{given!r:.60} is not a path.")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own fails on "~$report.xlsx")


def name_of(given: object) -> str:
    """An ESN is the same as text, as an integer and as a float."""
    if not pd.api.types.is_scalar(given) or pd.api.types.is_bool(given):
        raise InputError(f"give one name, not a {type(given).__name__}.")
    return checked_name(cell_text(given))


def text_of(given: object) -> str | None:
    """Of an argument that may be omitted. A missing value, such as NaT, is not that."""
    return None if given is None else cell_text(given) or repr(given)


def health_of(given: Mapping[str, float] | None) -> dict[str, float]:
    readings = given.to_dict() if isinstance(given, pd.Series) else given
    return HealthIndices.model_validate(readings or {}).indices_pct


def profile_of(given: ProfileLike) -> Profile:
    if isinstance(given, Mapping):
        return Profile.model_validate(dict(given))
    return load_profile(None if given is None else path_of(given))
