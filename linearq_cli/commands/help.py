"""Typer's commands, made quick to start: plain help pages, and no validation of plain values.

Typer lays out help with Rich, and validates with Pydantic. Importing either takes longer than a
small job does.
"""

import os
from contextlib import suppress
from enum import EnumType
from pathlib import Path
from typing import Any, get_args

from typer.core import TyperCommand, TyperGroup


class _Quick:
    """A mixin for Typer's classes."""

    def format_help(self: Any, ctx: Any, formatter: Any) -> None:
        """List the options under the titles of their panels."""
        pieces = " ".join(self.collect_usage_pieces(ctx)).replace("...]...", "...]")
        formatter.write_usage(ctx.command_path, pieces)
        self.format_help_text(ctx, formatter)
        panels: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = f"{parameter.param_type_name.title()}s"
                title = getattr(parameter, "rich_help_panel", None) or usual
                label = parameter.metavar if usual == "Arguments" else record[0]
                panels.setdefault(title, []).append((label, record[1]))
        for name, command in getattr(self, "commands", {}).items():
            panels.setdefault("Commands", []).append((name, command.help.partition("\n")[0]))
        for title, records in sorted(panels.items(), key=lambda panel: panel[0] != "Arguments"):
            with formatter.section(title):
                formatter.write_dl(records)

    def get_params(self, ctx: Any) -> list[Any]:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if hasattr(parameter, "get_runtime_param"):  # only a Typer that uses Pydantic has it
                parameter.get_runtime_param = _Coercion
        return parameters


class Command(_Quick, TyperCommand):
    """A subcommand."""


class Group(_Quick, TyperGroup):
    """The main command."""


class _Coercion:
    """Converts the values that Typer is sure to accept, and leaves the others to it."""

    def coerce(self, value: Any, param: Any, ctx: Any) -> Any:
        if value is None:
            return None
        with suppress(AttributeError, IndexError):  # another Typer may keep the type elsewhere
            kind, is_list = param.type_descriptor.annotation, param.multiple or param.nargs == -1
            kind, values = (get_args(kind)[0], value) if is_list else (kind, [value])
            if all(_is_plain(kind, each) for each in values):
                return list(map(kind, values)) if is_list else kind(value)
        return type(param).get_runtime_param(param).coerce(value, param=param, ctx=ctx)


def _is_plain(kind: Any, value: Any) -> bool:
    if isinstance(kind, EnumType):
        return value in list(kind)
    if kind is Path and isinstance(value, str) and value.isprintable():
        return os.access(value, os.R_OK) or not os.path.exists(value)
    return type(value) is kind and (kind is bool or (kind is str and value.isprintable()))
