"""The command line's own tree."""

from typer.main import get_command

from onwing_service.cli import app


def every_command(command=None, words=()):
    """Each group and command, after the words that follow `onwing`."""
    command = command or get_command(app)
    yield words, command
    for name, each in getattr(command, "commands", {}).items():
        yield from every_command(each, (*words, name))
