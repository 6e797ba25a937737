"""The result of `power`, and its picture."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from linearq_cli.core.records import Rows, widened
from linearq_cli.planning.base import PowerFunction
from linearq_cli.planning.question import PowerRow, Question
from linearq_cli.reports.canvas import DATA, FIT, MARK, draw_panels, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SMOOTH, _SIMULATED = 60, 12  # points of a curve


class Answered(NamedTuple):
    plan: PowerRow
    function: PowerFunction
    fields: dict[str, Any] | None = None  # that name the series, if there is one
    name: str = ""


class Plans(Rows[PowerRow]):
    """The answer of `power`, with a row for each series. `asked` names the field that it gives."""

    def __init__(self, question: Question, answers: Sequence[Answered]) -> None:
        super().__init__(widened(answer.plan, answer.fields or {}) for answer in answers)
        self.asked, self._question, self._answers = question.asked, question, answers

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the power against the step, or against n if that was asked for.

        `ax` is a Matplotlib Axes to draw on, or one for each series.
        """
        return draw_panels(self._answers, self._draw, ax)

    def _draw(self, axes: Any, answer: Answered) -> None:
        plan, by_rows = answer.plan, self.asked == "n"
        own = plan.n if by_rows else plan.step
        curve = sorted((self._curve(plan, answer.function) | {own: plan.power}).items())
        axes.plot(*zip(*curve, strict=True), color=FIT, label="power")
        axes.plot([own, own], [0, plan.power], ":", color=MARK)
        axes.plot(own, plan.power, "o", color=MARK, label="the answer")
        axes.axhline(plan.alpha, color=DATA, linewidth=0.8, linestyle="--", label="alpha")
        title = f"a step of {plan.step:.3g} in the last {plan.length:,} of {plan.n:,} rows"
        title = f"{plain(answer.name, 50)}\n{title}".strip() + f": {plan.power:.0%}"
        axes.set(xlabel="rows" if by_rows else "step", ylabel="chance that it is found")
        axes.set(title=title, ylim=(0, 1.02))
        axes.yaxis.set_major_formatter("{x:.0%}")

    def _curve(self, plan: PowerRow, function: PowerFunction) -> dict[float, float]:
        """Go up to twice the answer."""
        question, reps = self._question, (self._question.reps or function.reps or 0) // 2 + 1
        shares = np.linspace(0, 2, 1 + (_SIMULATED if function.reps else _SMOOTH))
        shares[0] = 1e-6
        if self.asked == "n":
            sizes = np.rint(shares * plan.n).clip(question.fewest(function), function.most)
            return {
                n: function.power(n, question.length_in(n), plan.step, reps)
                for n in set(map(int, sizes))
            }
        steps = (step for step in shares * plan.step if abs(step) < function.room(step))
        return {step: function.power(plan.n, plan.length, step, reps) for step in steps}
