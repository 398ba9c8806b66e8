"""The ISO's own parameters, which take the place of fits."""

from collections.abc import Iterable
from datetime import date

from flexramp.contracts.case import PASS_GROUP, Product, Step
from flexramp.contracts.requirements import Fit, FitMarket, PostedFit, PostedParameters
from flexramp_requirements.uncertainty.fitter import Members, digest


def _in_order(curve: list[Step]) -> list[Step]:
    """BRQ111E and 111F: by size, where a down curve's quantities may be negative."""
    return sorted((Step(mw=abs(s.mw), price=s.price) for s in curve), key=lambda step: step.mw)


class Posted:
    def __init__(self, fits: Iterable[PostedFit] = ()) -> None:
        self._fits = {fit.key: fit for fit in fits}
        #: Each that was used, as a fit, by id.
        self.used: dict[str, Fit] = {}

    def find(
        self, area: str, members: Members, market: FitMarket, day: date, hour: int, product: Product
    ) -> tuple[Fit, PostedParameters] | None:
        """What was posted for the hour, or else for its whole day."""
        for when in (hour, None):
            posted = self._fits.get(
                (area, members if area == PASS_GROUP else (), market, day, when)
            )
            side = posted and (posted.up if product == "FRU" else posted.down)
            if posted and side:
                fit = self._as_fit(posted, members)
                return fit, side.model_copy(update={"curve": _in_order(side.curve)})
        return None

    def _as_fit(self, posted: PostedFit, members: Members) -> Fit:
        id_ = digest(posted, members)
        if id_ not in self.used:
            fields = posted.model_dump(
                exclude={side: {"min_mw", "max_mw"} for side in ("up", "down")}
            )
            self.used[id_] = Fit(**fields | {"id": id_, "members": members, "method": "posted"})
        return self.used[id_]
