import json
import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

PEERS_PYTHON = Path(__file__).parents[2] / ".cache/peers/bin/python"


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    is_met: bool | None = None


def timed(work, repeats=1):
    """The median seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return median(seconds), result


def peer(job, *arguments):
    """The same, for a job of peers.py."""
    command = [PEERS_PYTHON, "-P", Path(__file__).with_name("peers.py"), job, *map(str, arguments)]
    return json.loads(subprocess.check_output(command).splitlines()[-1])


def duration(seconds):
    if seconds >= 1000:
        return f"{seconds / 3600:.2g} h"
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def faster(work, ours_s, other, other_s, times):
    measured = (
        f"{duration(ours_s)}; {other} {duration(other_s)}: {other_s / ours_s:.3g} times faster"
    )
    return Row(
        work, measured, f"{times} times" if times > 1 else "Faster", other_s / ours_s >= times
    )


def within(work, ours_s, other, other_s, times):
    measured = (
        f"{duration(ours_s)}; {other} {duration(other_s)}: {ours_s / other_s:.3g} times as long"
    )
    return Row(work, measured, f"At most {times}", ours_s / other_s <= times)


@contextmanager
def cores(count):
    """Child processes inherit them."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
