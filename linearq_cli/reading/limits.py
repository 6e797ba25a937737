"""How large an input may be, or grow. docs/input.md lists the same limits."""

from linearq_cli.core.errors import InputError

MAX_LINE = 4 << 20
LONG_LINE = f"longer than the limit of {MAX_LINE >> 20} MiB; put one observation on each line"
MAX_COLUMNS = 10_000
LARGEST = 1e100  # of the values that are watched
MAX_LAYERS = 3  # of compression and archives
MAX_DEPTH = 8  # of the JSON around a table, and of the objects within a record
MAX_IDLE_LINES = 1_000_000  # Any text may have this many empty lines and comments.
_IDLE_RATIO = 4
SHEET_MEMORY = 2 << 30
SHEET_CELLS = 4_000_000  # Any sheet may span this many.
_FREE_SIZE = 128 << 20  # Any input may unpack to this much.
_RATIO = 100


def check_width(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"the input has {count} columns and the limit is {MAX_COLUMNS}; "
            "a series runs down one column"
        )


def check_idle_lines(idle: int, filled: int) -> None:
    if idle > max(MAX_IDLE_LINES, _IDLE_RATIO * filled):
        raise InputError(
            f"the input has more empty lines and comments than the limit, which is "
            f"{MAX_IDLE_LINES:,} or {_IDLE_RATIO} for each row; delete them, or any stray cell "
            "far below the table"
        )


def most_sheet_cells(size: int) -> int:
    """Return how many cells a sheet may span, in a workbook that unpacks to `size` bytes."""
    return max(SHEET_CELLS, size)


def check_sheet_span(cells: int, size: int) -> None:
    if cells > most_sheet_cells(size):
        raise InputError(
            f"the sheet spans {cells:,} cells, mostly empty, and the limit is "
            f"{most_sheet_cells(size):,}; delete stray cells far from the table"
        )


def check_expansion(unpacked: float, packed: float, fix: str, scale: int = 1) -> None:
    """Refuse an input that unpacks to far more than its size.

    `scale` widens the limit for binary numbers, which take more room than short text.
    """
    if unpacked > scale * max(_FREE_SIZE, _RATIO * packed):
        raise InputError(
            f"the input expands past the limit, which is {scale * _FREE_SIZE >> 20} MiB or "
            f"{scale * _RATIO} times its size; if it is sound, {fix}"
        )
