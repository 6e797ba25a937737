"""A header that comes again further down, as it does after `cat *.csv`."""

import re

import pyarrow as pa

from linearq_cli.reading import arrays, cells
from linearq_cli.reading.messages import Warn, counted, quote
from linearq_cli.reading.text.comments import could_be_label, is_comment
from linearq_cli.reading.text.layout import Layout

_SAMPLE = 1 << 14
_END = r"(?:\r\n?|\n|\Z)"


def telltale(body: pa.Buffer, layout: Layout) -> str:
    """Pick a character of the header that the first rows lack, if there is one.

    A search for it is so quick that a clean file pays next to nothing for it.
    """
    sample = body[:_SAMPLE].to_pybytes()
    names = "".join(layout.header.fields) if layout.header else ""
    return next((sign for sign in names if sign.isascii() and ord(sign) not in sample), "")


def without_repeats(body: pa.Buffer, layout: Layout, warn: Warn) -> pa.Buffer:
    """Remove each further copy of the header, and of the titles and units around it."""
    if layout.header is None:
        return body
    names = layout.header.fields[: layout.header.filled]
    wordy = sum(map(cells.is_text, names))
    if not wordy and names[0]:  # A header of numbers could equal a row of data.
        return body
    if not re.search(re.escape(max(names, key=len).encode()), memoryview(body)):
        return body
    gap = r"[ \t]+" if layout.delimiter == " " else f" *{re.escape(layout.delimiter or ',')} *"
    header = gap.join(f'"?{re.escape(name)}"?' for name in names)
    above, below = (
        _any_of(lines)
        for lines in (layout.top[: layout.header.line], layout.top[layout.header.line + 1 :])
    )
    pattern = rf"(?<![^\r\n]){above}(?:\ufeff)? *{header}(?:{gap})*+ *{_END}{below}"
    text, count = re.subn(pattern, "", str(body, "utf-8"))
    if count and wordy < 2:  # A lone word might rather stand for a missing value.
        shown = quote(" ".join(names).strip())
        warn(f"skipped {counted(count, 'line')} with the header {shown} again")
    return arrays.to_buffer(text.encode()) if count else body


def _any_of(lines: list[str]) -> str:
    """Return a pattern for a run of these lines. Of `#type,long` the first word will do."""
    texts = [line.strip() for line in lines[-20:] if line.strip()]
    patterns = [
        re.escape(re.split(r"(?<=[\s,;])", text)[0]) + r"[^\r\n]*"
        if is_comment(text) and could_be_label(text)
        else re.escape(text) + " *"
        for text in texts
    ]
    return (
        rf"(?:(?:\ufeff)?(?:{'|'.join(patterns)}){_END}[\r\n]*+){{0,{len(texts)}}}" if texts else ""
    )
