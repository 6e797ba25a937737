"""Reading the numbers, names, lists and ranges that options hold, and writing numbers."""

import math
from collections.abc import Collection, Iterable
from decimal import Decimal, InvalidOperation
from typing import Any

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option

DEFAULT_ALPHAS = (0.1, 0.05, 0.01)
DEFAULT_REPS = 5000  # the paper's
MAX_N, MAX_SPLIT_N = 10**10, 10**12
MAX_REPS = 10**8
MAX_SIZES = 100_000


def is_list(given: object) -> bool:
    return (
        isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0
    )


def split_list(given: Any, option: str) -> list[Any]:
    """Flatten an option that may be one value, comma-separated, repeated, or both."""
    parts = []
    for item in given if is_list(given) else [given]:
        parts += [part.strip() for part in item.split(",")] if isinstance(item, str) else [item]
    if not parts or any(isinstance(part, str) and not part for part in parts):
        raise InputError(f"{option} has an empty entry; separate values with single commas")
    return parts


def parse_choice(value: object, option: Option, choices: Collection[str], hint: str = "") -> str:
    """Read one of a few names, in any case. `hint` ends the message that refuses another."""
    if (name := str(value).strip().lower()) in choices:
        return name
    *others, last = choices
    listed = f"{', '.join(others)} or {last}"
    raise InputError(f"{option.quoted(value)} is unknown; choose {listed}{hint}")


def parse_real(value: object, option: str) -> float:
    """Read a finite number. `option` names it in an error."""
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{option} must be a finite number, not {value!r}")
    return number


def parse_reals(given: Any, option: str) -> Any:
    """Read one finite number, or a list of them, as an array."""
    import numpy as np

    ready = isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind == "f"
    if ready and given.size and np.isfinite(given).all():
        return given.astype(np.float64)
    return np.array([parse_real(part, option) for part in split_list(given, option)])


def parse_positive(value: object, option: str) -> float:
    number = parse_real(value, option)
    if number <= 0:
        raise InputError(f"{option} must be greater than 0, not {value}")
    return number


def parse_whole(value: object, option: str, low: int = 1, high: int = MAX_N) -> int:
    """Read a whole number in [low, high], written like 1000, 1e6 or 1_000."""
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        number = Decimal("nan")
    if not (number.is_finite() and low <= number <= high and number == int(number)):
        raise InputError(f"{option} must be a whole number from {low} to {high:,}, not {value!r}")
    return int(number)


def parse_size(value: object) -> int:
    return parse_whole(value, Option.n, 1, MAX_SPLIT_N)


def parse_seed(value: object) -> int:
    return parse_whole(0 if value is None else value, Option.seed, 0, 2**63 - 1)


def parse_reps(value: object, option: str = Option.reps) -> int:
    return parse_whole(DEFAULT_REPS if value is None else value, option, 1, MAX_REPS)


def parse_alpha(value: object) -> float:
    alpha = parse_real(value, Option.alpha)
    if not 0 < alpha < 1:
        raise InputError(
            f"{Option.alpha} must lie strictly between 0 and 1 (5% is 0.05), not {value}"
        )
    return alpha


def parse_alphas(items: object) -> list[float]:
    return list(dict.fromkeys(parse_alpha(part) for part in split_list(items, Option.alpha)))


def parse_sizes(items: object) -> list[int]:
    """Read numbers, FIRST:LAST:STEP and FIRST:LAST:xFACTOR, as sorted and distinct sizes."""
    parts = [str(part) for part in split_list(items, Option.n)]
    if any(part.startswith("0") and part.isdigit() and len(part) == 3 for part in parts[1:]):
        raise InputError(f"{Option.n} reads commas as list separators; write 1000, 1e3 or 1_000")
    sizes: set[int] = set()
    for part in parts:
        for count, size in enumerate(_expand(part)):
            sizes.add(size)
            if max(count + 1, len(sizes)) > MAX_SIZES:
                raise InputError(
                    f"{Option.n(part)} makes more than {MAX_SIZES:,} sizes; take a larger step, or "
                    "a geometric range such as 1e2:1e6:x2"
                )
    return sorted(sizes)


def _expand(part: str) -> Iterable[int]:
    fields = part.split(":")
    if len(fields) == 1:
        return [parse_size(part)]
    if len(fields) != 3:
        raise InputError(f"{Option.n(part)}: write a range as 100:1000:100 or 1e2:1e6:x10")
    first, last = map(parse_size, fields[:2])
    if first > last:
        raise InputError(f"{Option.n(part)} runs backwards; put the smaller size first")
    if not fields[2].lower().startswith("x"):
        return range(
            first, last + 1, parse_whole(fields[2], f"the step of {Option.n}", 1, MAX_SPLIT_N)
        )
    factor = parse_real(fields[2][1:], f"the factor of {Option.n}")
    if factor <= 1:
        raise InputError(f"{Option.n(part)}: the factor must be greater than 1")
    steps = int(math.log((last + 0.499) / first) / math.log(factor))
    return (round(first * factor**step) for step in range(steps + 1))


def spell(number: float) -> str:
    """Write the shortest text that reads back as this number, without a trailing `.0`."""
    return repr(float(number) + 0.0).removesuffix(".0")


def spell_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"


def spell_seconds(seconds: float) -> str:
    for unit, size in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.1f} s"
