"""What --help shows beside each command's own words: its job, and an example."""

from collections.abc import Callable
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup


def _without_bool(parameters: list[Any]) -> list[Any]:
    """A flag takes no value, so it shows no type."""
    for each in parameters:
        if getattr(each, "is_flag", False):
            each.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_bool(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_bool(super().get_params(ctx))


def group(summary: str, epilog: str) -> typer.Typer:
    return typer.Typer(
        cls=_Group,
        help=summary,
        epilog=epilog,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
    )


def command(
    app: typer.Typer, example: str, job: str | None = None
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """`example` is what follows `onwing`. Where it can be, it is of `onwing sample sample`."""
    return app.command(cls=_Command, epilog=f"Example: onwing {example}", rich_help_panel=job)
