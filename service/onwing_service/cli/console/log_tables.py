"""The log, doubts and receipts, for a terminal."""

from collections.abc import Sequence

from onwing_ingest.columns.use import ColumnUse
from onwing_service.cli.console.terminal import complain, print_table, say
from onwing_service.ledger.corrections.doubts import Doubt
from onwing_service.ledger.corrections.log import Delivered, Entry
from onwing_service.ledger.effects import Effect
from onwing_service.ledger.receipts import SHORT_ID, Receipt, TableReceipt
from onwing_service.triage.changes import with_verdicts

_EFFECTS_SHOWN = 8
_UNUSED_SHOWN = 30


def print_receipt(
    line: str, receipt: Receipt, *, with_changes: bool, told: set[str] | None = None
) -> None:
    print_outcome(line, receipt, set() if told is None else told)
    print_effects(receipt.changes, asked=with_changes)


def print_columns(columns: Sequence[ColumnUse], unused: Sequence[str], told: set[str]) -> None:
    """Once for a run of files of one layout."""
    more = f", and {len(unused) - _UNUSED_SHOWN} more" * (len(unused) > _UNUSED_SHOWN)
    lines = [f"  Read: {', '.join(map(str, columns))}"] * bool(columns)
    lines += [f"  Not recognised: {', '.join(unused[:_UNUSED_SHOWN]):.1000}{more}"] * bool(unused)
    for line in lines:
        if line not in told:
            say(line)
    told.update(lines)


def print_outcome(line: str, receipt: Receipt, told: set[str]) -> None:
    """`told` gathers the unused columns of a run of files, so that each is mentioned once."""
    columns = {note: note.partition(" is not used")[0] for note in receipt.unused_columns}
    warnings = [each for each in receipt.warnings if columns.get(each) not in told]
    told.update(columns.values())
    say(line)
    if isinstance(receipt, TableReceipt):
        print_columns(receipt.columns, receipt.unused, told)
    for warning in warnings:
        complain(warning)


def print_effects(effects: Sequence[Effect], *, asked: bool) -> None:
    """A change of verdict, first limit, level or wing is always told: on stderr, if unasked."""
    effects = with_verdicts(effects)
    if asked:
        for effect in _effects(effects):
            say(f"  {effect}")
    else:
        for effect in _effects([each for each in effects if each.before and each.is_notable]):
            complain(effect)


def print_facts(entries: Sequence[Entry]) -> None:
    if not entries:
        say("Nothing matches.")
        return
    print_table(
        ["Id", "Time, UTC", "Of", "What", "State", "From"],
        (
            [e.id[:SHORT_ID], f"{e.time:%Y-%m-%d %H:%M}", _owner(e), _what(e), _fate(e),
             f"{e.source}, {e.received:%Y-%m-%d %H:%M}" if e.received else "unknown"]
            for e in entries
        ),
        left=6,
    )  # fmt: skip
    say("`onwing withdraw ID`, `restore ID` and `correct ID --set FIELD=VALUE` mend them.")


def print_deliveries(deliveries: Sequence[Delivered]) -> None:
    print_table(
        ["Id", "Received, UTC", "Kind", "From", "Outcome", "Changed"],
        (
            [d.id, f"{d.received:%Y-%m-%d %H:%M}", d.kind,
             d.source + f" ({d.aircraft})" * bool(d.aircraft),
             d.summary + "; withdrawn since" * d.is_withdrawn, "; ".join(_effects(d.changes))]
            for d in deliveries
        ),
        left=6,
    )  # fmt: skip


def print_doubts(doubts: Sequence[Doubt]) -> None:
    if not doubts:
        say("No open doubts.")
        return
    rows = ([d.id[:SHORT_ID], d.fact[:SHORT_ID], d.message] for d in doubts)
    print_table(["Doubt", "Fact", "Why"], rows, left=3)
    say("Mend one with `onwing withdraw FACT` or `correct FACT`, or pass `--settle DOUBT`.")


def _effects(effects: Sequence[Effect]) -> list[str]:
    return [
        *(each.description for each in effects[:_EFFECTS_SHOWN]),
        *["and others"] * (len(effects) > _EFFECTS_SHOWN),
    ]


def _owner(entry: Entry) -> str:
    engines = ", ".join(entry.engines)
    if entry.kind == "flight":
        return f"{entry.aircraft} ({engines or 'no engine'})"
    return engines or "no engine"


def _what(entry: Entry) -> str:
    return (
        entry.type
        + f": {entry.description}" * bool(entry.description)
        + f' "{entry.note}"' * bool(entry.note)
    )


def _fate(entry: Entry) -> str:
    state = "copy" if entry.is_copy else entry.state
    done = [
        f"{each.action} {each.time:%Y-%m-%d}" + f' "{each.note}"' * bool(each.note)
        for each in entry.corrections
    ]
    return "; ".join([state, *["doubted"] * bool(entry.doubts), *done])
