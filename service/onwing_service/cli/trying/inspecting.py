"""`onwing inspect`: how a file is read."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal

if TYPE_CHECKING:
    from onwing_ingest.inspection import Examined

_UNUSED_SHOWN = 30
_SNAPSHOT = {
    "phase": "Snapshot",
    "time_s": "s from roll",
    "altitude_ft": "ft",
    "mach": "Mach",
    "tat_c": "TAT",
    "n1_pct": "N1",
    "egt_c": "EGT",
    "n2_pct": "N2",
    "fuel_kg_h": "kg/h",
    "t25_c": "T25",
    "t3_c": "T3",
    "ps3_kpa": "Ps3",
    "anti_ice": "Anti-ice",
    "bleed": "Bleed",
}


def inspect(
    file: Annotated[Path, typer.Argument(help="A recording.")],
    plot: Annotated[
        Path | None, typer.Option(help="Draw its flights and their phases in this HTML file.")
    ] = None,
    write_profile: Annotated[
        Path | None,
        typer.Option(help="Write a profile of what was found, to edit and pass as --profile."),
    ] = None,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Show what was recognised in a recording, in which units, and what was dropped."""
    from onwing_ingest import inspection
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile

    with options.plain_errors():
        given = load_profile(profile)
        try:
            found = inspection.inspect(read_file(file), given)
        except InputError as error:
            found = inspection.Inspection(refusal=str(error))
        if write_profile and found.columns:
            options.write(write_profile, inspection.starter_profile(found, given), replace=False)
        if plot and found.examined:
            from onwing_service.plots.phases import phases_page

            options.write(plot, phases_page(file.name, found))

    reports = [_report(each) for each in found.examined]
    if as_json:
        terminal.print_json(
            {"recordings": reports, "unused": found.unused, "refusal": found.refusal}
        )
    else:
        for report in reports:
            _print(report)
        if unused := found.unused:
            more = f", and {len(unused) - _UNUSED_SHOWN} more" * (len(unused) > _UNUSED_SHOWN)
            terminal.say(f"Not used: {', '.join(unused[:_UNUSED_SHOWN])}{more}")
    if found.refusal:
        terminal.complain(f"{file}: {found.refusal}")
        raise typer.Exit(1)


def _report(examined: "Examined") -> dict[str, Any]:
    from onwing_ingest.columns.recognition import ChannelKey
    from onwing_ingest.time.clock import iso_time

    recording = examined.recording
    clock = recording.sources.get(ChannelKey("time"))
    return {
        "aircraft": recording.aircraft,
        "time_column": clock.name if clock else None,
        "start": recording.start_epoch_s and iso_time(recording.start_epoch_s),
        "rows_retimed": len(recording.retimed_s),
        "rows_without_time": recording.rows_without_time,
        "channels": [asdict(summary) for summary in examined.channels()],
        "flights": [
            {
                "flags": flight.flags,
                "phases": {p.label: s._asdict() for p, s in flight.phases().items()},
                "snapshots": [
                    {"position": position or None, **snapshot.model_dump(include={*_SNAPSHOT})}
                    for position, sensed in flight.sensed.items()
                    for snapshot in sensed.snapshots
                ],
            }
            for flight in examined.flights
        ],
        "notes": examined.notes,
    }


def _print(report: dict[str, Any]) -> None:
    if report["aircraft"]:
        terminal.say(f"Aircraft {report['aircraft']}")
    terminal.say(
        f"Time from {report['time_column'] or 'the sample rates'}, "
        f"starting {report['start'] or 'on no stated date'}; "
        f"{report['rows_retimed']} rows retimed, {report['rows_without_time']} untimed"
    )
    terminal.print_table(
        ["Channel", "Column", "Unit", "Hz", "Samples", "Dropped", "Low", "High"],
        (
            [c["channel"], c["column"], c["unit"] + " (assumed)" * c["unit_is_assumed"]]
            + [
                None if c[key] is None else f"{c[key]:.7g}"
                for key in ("rate_hz", "samples", "dropped")
            ]
            + [None if c[key] is None else f"{c[key]:.5g}" for key in ("low", "high")]
            for c in report["channels"]
        ),
        left=3,
    )
    terminal.say("Low and High are after cleaning, and in ft, kt, °C, %, kg/h and kPa.")
    for number, flight in enumerate(report["flights"], 1):
        spans = (
            f"{n} at {s['start_s']:.0f} s" for n, s in flight["phases"].items() if s["duration_s"]
        )
        terminal.say(f"Flight {number}: {', '.join(spans)}")
        terminal.print_flags(flight["flags"])
        if snapshots := flight["snapshots"]:
            shown = [key for key in _SNAPSHOT if any(s[key] is not None for s in snapshots)]
            terminal.print_table(
                ["Engine", *(_SNAPSHOT[key] for key in shown)],
                ([str(s["position"] or "any"), *(_cell(s[k]) for k in shown)] for s in snapshots),
                left=2,
            )
    for note in report["notes"]:
        terminal.say(f"Note: {note}")


def _cell(value: str | float | bool | None) -> str | None:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:.5g}" if isinstance(value, float) else value
