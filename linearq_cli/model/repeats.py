"""Saying once what many series or columns have in common."""

import re
from collections.abc import Iterable

from linearq_cli.model.messages import Spelling, options_in

_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|\d[\d.,]*|s\b|the first """)  # with plurals


def alike(messages: Iterable[str]) -> list[list[int]]:
    """Group the places of the messages that differ only in names and numbers, and not in advice."""
    groups: dict[tuple[str, str], list[int]] = {}
    for place, message in enumerate(messages):
        wording = _PARTICULARS.sub("", Spelling.SHELL.spell(message))
        groups.setdefault((wording, repr(options_in(message))), []).append(place)
    return list(groups.values())
