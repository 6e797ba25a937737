"""The chart of one series on a web page.

The marks are an SVG that stretches to any width. The words are HTML, so they keep their size on a
narrow screen. A long series is drawn as the range of each of a few hundred bins.
"""

import re
from html import escape

import numpy as np
from numpy.typing import NDArray

from linearq_cli.detection.pages.content import abbreviated, shortened
from linearq_cli.detection.picture import ChangePanel, how_much, when

Numbers = NDArray[np.float64]

_WIDTH, _HEIGHT = 1000, 200
_FLAG = 75  # the width that a change's number takes on a phone
_MOST_MARKS, _MOST_LABELS = 200, 12


def chart(panel: ChangePanel, points: int, event: int | None, measured: bool = False) -> str:
    """Draw a series at no more than so many places across. An `event`'s changes stand out.

    The values that were `measured` get the same axes as those that were analysed.
    """
    x, raw = _places(panel), panel.series.values if panel.measured is None else panel.measured
    y, (low, high) = raw if measured else panel.series.values, _range(panel, raw)

    def heights(values: Numbers) -> Numbers:
        return _HEIGHT * (1 - (values.clip(low, high) - low) / (high - low))

    starts = np.unique(np.linspace(0, y.size, min(points, y.size) + 1).astype(np.int64))[:-1]
    places = np.array(panel.places, np.int64).reshape(-1, 3)
    middles = np.append(x[0], (x[1:] + x[:-1]) / 2)[places]
    is_own = np.array([event in (None, change.event) for change in panel.changes], bool)
    own, others = middles[is_own][:_MOST_MARKS], middles[~is_own][:_MOST_MARKS]
    ticks = _round_numbers(low, high)
    outliers = panel.outliers[:: 1 + panel.outliers.size // _MOST_MARKS]
    paths = {
        "grid": "".join(f"M0 {at:.0f}H{_WIDTH}" for at in heights(ticks).tolist()),
        "limits": "".join(f"M{a:.0f} 0H{b:.0f}V{_HEIGHT}H{a:.0f}z" for a, _, b in own.tolist()),
        "data" if starts.size < y.size else "data dots": _ranges(x, heights(y), starts),
        "season": _line(x, heights(panel.fitted), starts) if panel.seasonal else "",
        "trend": _line(x, heights(panel.trend), starts),
        "outlier dots": ""
        if measured
        else _ranges(x[outliers], heights(y[outliers]), np.arange(outliers.size)),
        "change": "".join(f"M{at:.0f} 0V{_HEIGHT}" for at in own[:, 1].tolist()),
        "change other": "".join(f"M{at:.0f} 0V{_HEIGHT}" for at in others[:, 1].tolist()),
    }
    marks = "".join(f'<path class="{name}" d="{path}"/>' for name, path in paths.items() if path)
    tops = (100 * heights(ticks) / _HEIGHT).tolist()
    levels = map('<span style="top:{:.0f}%">{}</span>'.format, tops, _brief(ticks))
    return (
        f'<div class="chart"><div class="y">{"".join(levels)}</div><div class="plot">'
        f"{_flags(panel, middles[:, 1], is_own)}"
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none" role="img" '
        f'aria-label="The values and their fit">{marks}</svg></div>'
        f'<div class="x">{_times(panel, x)}</div></div>'
    )


def listed(panel: ChangePanel, event: int | None) -> str:
    """List a series' changes, or those of one event, under the numbers that their flags have."""
    changes = [change for change in panel.changes if event in (None, change.event)]
    items = [
        f'<li value="{c.event}">{escape(shortened(when(c)))}: <strong>{how_much(c)}</strong>'
        for c in changes[:_MOST_LABELS]
    ]
    if more := len(changes) - len(items):
        items.append(f'<li class="more">and {more:,} more')
    return f"<ol>{''.join(items)}</ol>"


def _range(panel: ChangePanel, y: Numbers) -> tuple[float, float]:
    """Return the ends of the vertical axis. Outliers farther out are drawn at the edge."""
    usual = np.delete(y, panel.outliers) if panel.outliers.size < y.size else y
    low, high = min(usual.min(), panel.fitted.min()), max(usual.max(), panel.fitted.max())
    reach = high - low or abs(high) or 1.0
    low, high = max(min(y.min(), low), low - reach), min(max(y.max(), high), high + reach)
    return (low, high) if low < high else (low - reach, high + reach)


def _round_numbers(low: float, high: float) -> Numbers:
    """Return two to five, at steps of 1, 2 or 5 times a power of ten."""
    power = 10 ** np.floor(np.log10((high - low) / 5))
    step = next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) < 5)
    return step * (
        np.ceil(low / step) + np.arange(min(np.floor(high / step) - np.ceil(low / step) + 1, 6))
    )


def _brief(ticks: Numbers) -> list[str]:
    """Write the numbers of an axis with a prefix such as k or M, if that makes them shorter."""
    power = int(np.log10(np.abs(ticks).max(initial=1e-300)) // 3)
    prefix = {-3: "n", -2: "\u00b5", 1: "k", 2: "M", 3: "G", 4: "T"}.get(power)
    scaled = [f"{tick / 1000.0**power:.9g}{prefix}" for tick in ticks.tolist()] if prefix else []
    plain = [f"{tick:,.9g}" for tick in ticks.tolist()]
    return scaled if scaled and max(map(len, plain)) > 6 else plain


def _flags(panel: ChangePanel, across: Numbers, is_own: NDArray[np.bool_]) -> str:
    """Number as many changes by their events as fit side by side on a phone, the surest first."""
    taken: dict[float, str] = {}
    ranked = sorted(range(across.size), key=lambda k: (not is_own[k], panel.changes[k].p_value))
    for k in ranked[:_MOST_MARKS]:
        if all(abs(across[k] - other) > _FLAG for other in taken):
            kind = "" if is_own[k] else ' class="other"'
            taken[across[k]] = (
                f'<b{kind} style="left:{across[k] / 10:.1f}%">{panel.changes[k].event}</b>'
            )
    return "".join(taken.values())


def _times(panel: ChangePanel, x: Numbers) -> str:
    """Label the values that lie at five even places across. A narrow chart shows three."""
    index = x.searchsorted(np.linspace(0, _WIDTH, 5)).clip(0, x.size - 1)
    labels = panel.series.labels(index) or [f"row {row}" for row in panel.series.rows(index)]
    texts = (
        re.sub(r"^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d).*", r"\1 \2", abbreviated(each))
        for each in labels
    )
    return "".join(f"<span>{escape(text[:24])}</span>" for text in texts)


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
