"""`onwing inspect`: how a file is read."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal

if TYPE_CHECKING:
    from onwing_ingest.inspection import Examined
    from onwing_ingest.profile import Profile
    from onwing_service.inputs.file_kinds import FileKind

_UNUSED_SHOWN = 30
_REJECTED_SHOWN = 10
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
    file: Annotated[Path, typer.Argument(help="A recording, or a table of reports or records.")],
    plot: Annotated[
        Path | None, typer.Option(help="Draw its flights and their phases in this HTML file.")
    ] = None,
    write_profile: Annotated[
        Path | None,
        typer.Option(help="Write a profile of what was found, to edit and pass as --profile."),
    ] = None,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
    sheet: options.Sheet = None,
) -> None:
    """Show what was recognised in a file, in which units, and what was dropped."""
    from onwing_ingest import inspection
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile
    from onwing_service.inputs.file_kinds import kind_of

    with options.plain_errors():
        given = load_profile(profile, sheet)
        try:
            data = read_file(file)
            if (kind := kind_of(data, given)) != "flights":
                _inspect_table(data, kind, given, write_profile, as_json)
                return
            found = inspection.inspect(data, given)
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


def _inspect_table(
    data: bytes, kind: "FileKind", given: "Profile", write_profile: Path | None, as_json: bool
) -> None:
    from onwing_ingest.inspection import table_profile
    from onwing_service.cli.console.log_tables import print_columns
    from onwing_service.inputs.delivery import Delivery
    from onwing_service.inputs.event_files import read_events

    rejected: list[str] = []
    if kind == "events":
        events = read_events(data, given)
        count, read_as = len(events), events.read_as
    else:
        table = Delivery(kind, "", data).snapshots(given)
        count, rejected, read_as = len(table.reports), table.rejected, table.read_as
    if write_profile:
        options.write(write_profile, table_profile(read_as, given), replace=False)
    notes = [*read_as.warnings, *read_as.notes]
    if as_json:
        terminal.print_json(
            {"kind": kind, kind: count, "recordings": [], "unused": read_as.unused, "refusal": None,
             "columns": [each.model_dump() for each in read_as.columns], "notes": notes,
             "rejected": rejected}
        )  # fmt: skip
        return
    terminal.say(
        f"A table of {kind}: {count:,} read, {len(rejected):,} rejected. `onwing {kind}` adds it."
    )
    print_columns(read_as.columns, read_as.unused, set())
    for note in (*notes, *rejected[:_REJECTED_SHOWN]):
        terminal.say(f"Note: {note}")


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
