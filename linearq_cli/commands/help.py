"""Help pages in which a flag shows no type, since it takes no value."""

from typing import Any

from typer.core import TyperCommand, TyperGroup


class _BareFlags:
    """A mixin for Typer's classes that blanks the type which they show beside a flag."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class Command(_BareFlags, TyperCommand):
    """A subcommand whose flags show no type."""


class Group(_BareFlags, TyperGroup):
    """The main command, whose flags show no type."""
