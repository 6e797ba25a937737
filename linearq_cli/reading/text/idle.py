"""The limit on lines that hold no data, of which a small packed file can have very many."""

import numpy as np
import pyarrow as pa

from linearq_cli.reading.limits import MAX_IDLE_LINES, check_idle_lines

_PROBES, _PROBE, _BLOCK = 64, 2048, 1 << 20
_NOT_DATA = ' \t\f\v\u00a0,;|"#'.encode()
_LINE_ENDS = bytes.maketrans(b"\r", b"\n")


def refuse_idle_lines(data: pa.Buffer) -> None:
    """Refuse a text that is nearly all empty lines and comments. Others are only sampled."""
    if data.size <= MAX_IDLE_LINES:
        return
    probes = (data[start : start + _PROBE] for start in range(0, data.size, data.size // _PROBES))
    if any(idle > 2 * filled for idle, filled in map(_count, probes)):
        blocks = (data[start : start + _BLOCK] for start in range(0, data.size, _BLOCK))
        check_idle_lines(*np.sum(list(map(_count, blocks)), axis=0).tolist())


def _count(block: pa.Buffer) -> tuple[int, int]:
    """Count the lines that are empty, only separators or comments; and then the other lines."""
    text = block.to_pybytes()
    lines = max(text.count(b"\n"), text.count(b"\r"))
    signs = np.frombuffer(text.translate(_LINE_ENDS, _NOT_DATA), np.uint8) == ord("\n")
    filled = int(np.count_nonzero(signs[:-1] & ~signs[1:])) - text.count(b"\n# ")
    return lines - max(filled, 0), max(filled, 0)
