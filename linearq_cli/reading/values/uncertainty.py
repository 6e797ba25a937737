"""Cells that give a value with its uncertainty, such as `12.3 ± 0.4` or `12.3 (0.4)`."""

import re

_SIGN = "(?:\u00b1|\\+ ?/ ?[-\u2212]|\\+-|\\\\pm)"
_GAP = "[ \u00a0\u2009\u202f]*"
_ERROR = "[0-9.,:]*[0-9](?:[eE][+-]?[0-9]+)?"
_BRACKETED = r"^( *[-+]?[0-9]+[.,][0-9]+) ?[(\[][-0-9.,; %]+[)\]]"

# Patterns that Python and Arrow both understand. Applied in turn, they leave the value and unit.
REWRITES = [
    (rf"^ *\(([^()]*?){_GAP}{_SIGN}{_GAP}{_ERROR}\)", r"\1"),  # (12.3 ± 0.4) ms
    (rf"([0-9]){_GAP}\(?{_SIGN}{_GAP}{_ERROR}(?: ?%)?\)?", r"\1"),  # 12.3 ± 0.4 ms
    (rf"([0-9].*?){_GAP}\(?{_SIGN}.*", r"\1"),  # 12.3 ms ± 0.4 ms
    (_BRACKETED, r"\1"),
]
_ANY = re.compile(rf"[0-9].{{0,12}}{_SIGN}|{_BRACKETED}")


def has_uncertainty(cell: str) -> bool:
    return _ANY.search(cell) is not None


def central(cell: str) -> str:
    """Return the cell without its uncertainty, if it has one."""
    for pattern, replacement in REWRITES if has_uncertainty(cell) else ():
        cell = re.sub(pattern, replacement, cell)
    return cell
