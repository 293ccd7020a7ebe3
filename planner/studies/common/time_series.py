"""A simulation's moments as layers of a map."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from networks.pipes.maps import Layer, pressure_layer, share_layer
from solver.hydraulics.measures import TimeSeries


def time_series_layers(time_series: TimeSeries, required_m: float) -> list[Layer]:
    return [
        pressure_layer(_("Pressure"), time_series.pressure_m, required_m),
        share_layer(_("Demand met"), time_series.percent_met),
    ]


def worst_moment(time_series: TimeSeries, required_m: float) -> int:
    """The map opens where most junctions are short, or else where pressure is lowest."""

    def badness(frame: Sequence[float | None]) -> tuple[int, float]:
        known = [pressure for pressure in frame if pressure is not None]
        return sum(pressure < required_m for pressure in known), -min(known, default=0)

    return max(range(len(time_series.times_h)), key=lambda index: badness(time_series.pressure_m[index]))
