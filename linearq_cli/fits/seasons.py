"""`--season` in `stat` and `segment`: taking the season out before the model sees the series."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from linearq_cli.core.series import Series
from linearq_cli.models.base import NoiseModel, Prepared, Request

if TYPE_CHECKING:
    from linearq_cli.learning.assumptions import Assumptions


@dataclass(frozen=True)
class Preparer:
    """Prepares a series for a model. `assumptions` name any seasons that were asked for."""

    assumptions: "Assumptions | None"

    @classmethod
    def parse(cls, season: object, model: NoiseModel) -> "Preparer":
        if season is None:
            return cls(None)
        from linearq_cli.learning.assumptions import Assumptions, parse_seasons

        if (seasons := parse_seasons(season)) != ():
            model.check_season()
        return cls(Assumptions(seasons=seasons))

    def prepare(self, series: Series, model: NoiseModel, request: Request) -> Prepared:
        request = request._replace(series=series)
        if self.assumptions is None:
            return model.prepare(series.values, request)
        from linearq_cli.learning.account import spell_periods
        from linearq_cli.learning.learner import learn
        from linearq_cli.learning.seasons import Season
        from linearq_cli.learning.timing import timing_of

        y, timing, season = series.values, timing_of(series), Season()
        if self.assumptions.seasons != ():
            learnt = learn(y, timing, self.assumptions)
            if season := learnt.season:
                y = learnt.without_season()
        prepared = model.prepare(y, request._replace(deseasoned=True))
        return prepared._replace(season=spell_periods(season, timing))


def season_field(season: str | None) -> dict[str, str]:
    return {} if season is None else {"season": season}
