"""A simulation's moments as layers of a map."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from networks.pipes.maps import Layer, pressure_layer, share_layer
from solver.hydraulics.measures import Film


def film_layers(film: Film, required_m: float) -> list[Layer]:
    return [pressure_layer(_("Pressure"), film.pressure_m, required_m), share_layer(_("Demand met"), film.percent_met)]


def worst_moment(film: Film, required_m: float) -> int:
    """The map opens where most junctions are short, or else where pressure is lowest."""

    def badness(frame: Sequence[float | None]) -> tuple[int, float]:
        known = [pressure for pressure in frame if pressure is not None]
        return sum(pressure < required_m for pressure in known), -min(known, default=0)

    return max(range(len(film.times_h)), key=lambda index: badness(film.pressure_m[index]))
