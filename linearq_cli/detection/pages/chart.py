"""The chart of one series on a web page.

The marks are an SVG that stretches to any width. The words are HTML, so they keep their size on a
narrow screen. A long series is drawn as the range of each of a few hundred bins.
"""

from html import escape

import numpy as np
from numpy.typing import NDArray

from linearq_cli.detection.pages.content import number, shortened
from linearq_cli.detection.picture import ChangePanel, how_much, when

Numbers = NDArray[np.float64]

_WIDTH, _HEIGHT = 1000, 200
_MOST_MARKS, _MOST_LABELS = 200, 12


def chart(panel: ChangePanel, points: int) -> str:
    """Draw the series at no more than so many places across."""
    series, y = panel.series, panel.series.values
    x = _places(panel)
    usual = np.delete(y, panel.outliers) if panel.outliers.size < y.size else y
    low, high = min(usual.min(), panel.fitted.min()), max(usual.max(), panel.fitted.max())
    reach = high - low or abs(high) or 1.0  # outliers farther out are drawn at the edge
    low, high = max(min(y.min(), low), low - reach), min(max(y.max(), high), high + reach)
    low, high = (low, high) if low < high else (low - reach, high + reach)

    def heights(values: Numbers) -> Numbers:
        return _HEIGHT * (1 - (values.clip(low, high) - low) / (high - low))

    starts = np.unique(np.linspace(0, y.size, min(points, y.size) + 1).astype(np.int64))[:-1]
    middles = (np.append(x[0], (x[1:] + x[:-1]) / 2))[
        np.array(panel.places, np.int64).reshape(-1, 3)[:_MOST_MARKS]
    ]
    outliers = panel.outliers[:: 1 + panel.outliers.size // _MOST_MARKS]
    paths = {
        "limits": "".join(f"M{a:.0f} 0H{b:.0f}V{_HEIGHT}H{a:.0f}z" for a, _, b in middles.tolist()),
        "data" if starts.size < y.size else "data dots": _ranges(x, heights(y), starts),
        "season": _line(x, heights(panel.fitted), starts) if panel.seasonal else "",
        "trend": _line(x, heights(panel.trend), starts),
        "outlier dots": _ranges(x[outliers], heights(y[outliers]), np.arange(outliers.size)),
        "change": "".join(f"M{at:.0f} 0V{_HEIGHT}" for at in middles[:, 1].tolist()),
    }
    marks = "".join(f'<path class="{name}" d="{path}"/>' for name, path in paths.items() if path)
    labelled = list(enumerate(panel.changes[:_MOST_LABELS], 1))
    flags = "".join(f'<b style="left:{middles[k - 1, 1] / 10:.1f}%">{k}</b>' for k, _ in labelled)
    items = [
        f"<li>{escape(shortened(when(c)))}: <strong>{how_much(c)}</strong>" for _, c in labelled
    ]
    if more := len(panel.changes) - len(labelled):
        items.append(f'<li class="more">and {more:,} more')
    ends = np.array([0, y.size - 1])
    first, last = series.labels(ends) or [f"row {row}" for row in series.rows(ends)]
    return (
        f'<div class="chart"><div class="y"><span>{number(high, reach)}</span>'
        f'<span>{number(low, reach)}</span></div><div class="plot">{flags}'
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none" role="img" '
        f'aria-label="The values and their fit">{marks}</svg></div><div class="x">'
        f"<span>{escape(shortened(first))}</span><span>{escape(shortened(last))}</span></div></div>"
        f"<ol>{''.join(items)}</ol>"
    )


def _places(panel: ChangePanel) -> Numbers:
    """Spread the values across by their times if those rise, and otherwise evenly."""
    index = np.arange(panel.series.values.size)
    times = panel.series.instants(index)
    if times is None or not (times[-1] > times[0] and (times[1:] >= times[:-1]).all()):
        times = index
    return _WIDTH * ((times - times[0]) / (times[-1] - times[0]))


def _ranges(x: Numbers, y: Numbers, starts: NDArray[np.int64]) -> str:
    """Draw a stroke from the least to the greatest value of each bin, which may be a dot."""
    if not starts.size:
        return ""
    lows, highs = (extreme.reduceat(y, starts).round() for extreme in (np.minimum, np.maximum))
    strokes = np.column_stack([x[starts].round(), lows, highs - lows]).astype(np.int64).tolist()
    return "".join(f"M{across} {top}v{length}" for across, top, length in strokes)


def _line(x: Numbers, y: Numbers, starts: NDArray[np.int64]) -> str:
    """Join the values through each bin's extremes, leaving out the points on a straight stretch."""
    lows, highs = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    rising = y[np.append(starts[1:], y.size) - 1] >= y[starts]
    pairs = np.where(rising, [lows, highs], [highs, lows]).T.ravel()
    corners = np.column_stack([np.append(x[starts].repeat(2), x[-1]), np.append(pairs, y[-1])])
    bent = np.abs(np.diff(y, 2, prepend=np.inf, append=np.inf)) > 1e-6
    if np.count_nonzero(bent) < len(corners):
        corners = np.column_stack([x[bent], y[bent]])
    points = corners.round().astype(np.int64)
    points = points[np.append(True, (points[1:] != points[:-1]).any(axis=1))]
    return "M" + " ".join(map(str, points.ravel().tolist()))
