"""Files to try things on."""

from datetime import date
from pathlib import Path

from onwing._inputs import PathLike, path_of, text_of
from onwing_service.demo import sample


def write_sample(folder: PathLike, *, until: date | str | None = None) -> Path:
    """Write a small simulated airline's last year into a folder, and return the folder.

    Its data ends at the start of the day `until`, or of today in UTC. The same day gives the same
    files. If one of them is there already and differs, nothing is written.

    Example:
        >>> folder = onwing.write_sample("sample")
        >>> sorted(path.name for path in folder.iterdir())
    """
    sample.write_sample(path := path_of(folder), text_of(until))
    return path
