"""Prints the figures of docs/performance.md and planning.md. Name parts to run only those."""

import os
import sys
import tempfile
from pathlib import Path

from bench import (
    alerts,
    causes,
    fleet_size,
    growth,
    loading,
    margins,
    methods,
    misreads,
    plans,
    policies,
    stream,
    usage,
    wear,
)
from onwing_service.memory import tune_memory

PARTS = {
    "split": loading.split,
    "read": loading.read,
    "misreads": misreads.unseen,
    "load": loading.load,
    "load-engines": loading.load_engine_channels,
    "long-file": loading.long_file,
    "history": loading.long_history,
    "pages": growth.long_histories,
    "forecasts": growth.forecasts,
    "events": growth.events_and_metrics,
    "live": loading.live,
    "stream": stream.stream,
    "life-fit": methods.life_fit,
    "help": methods.help_text,
    "fleet": fleet_size.large_fleet,
    "plan": plans.five_years,
    "policies": policies.compare,
    "alerts": alerts.alerts,
    "causes": causes.causes,
    "margins": margins.margins,
    "wear": wear.wear,
    "usage": usage.coverage,
}

if __name__ == "__main__":
    os.environ["ONWING_HOLD_FUTURE_FACTS"] = "false"  # Long histories run on past today.
    tune_memory()  # As the command line does
    print(f"{len(os.sched_getaffinity(0))} cores\n\n| Work | Measured | Target | Met |")
    print("| --- | --- | --- | --- |")
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory(prefix="onwing-bench-") as folder:
            for *cells, is_met in PARTS[name](Path(folder)):
                verdict = "" if is_met is None else "Yes" if is_met else "No"
                print("|", " | ".join([*cells, verdict]), "|", flush=True)
