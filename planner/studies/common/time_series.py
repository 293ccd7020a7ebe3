"""A simulation's moments as layers of a map, and as tables."""

from collections.abc import Iterator, Sequence
from math import ceil, log10, pi
from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext as _

from display.spreadsheets import as_csv
from networks.pipes.maps import Frame, Layer, link_layer, pressure_layer, share_layer
from planner.runs.kinds import Export
from planner.runs.models import Run
from planner.runs.shared_numbers import SharedNumbers
from solver.hydraulics.files.pipes import Pipes, pipes_in
from solver.hydraulics.measures import TimeSeries

VELOCITIES_MS = (0.1, 0.5, 1.5, 2.5)
GRADIENTS_M_KM = (1, 3, 10, 20)


def time_series_layers(time_series: TimeSeries, required_m: float) -> list[Layer]:
    return [
        pressure_layer(_("Pressure"), time_series.pressure_m, required_m),
        share_layer(_("Demand met"), time_series.percent_met),
    ]


def link_layers(time_series: TimeSeries, pipes: Pipes) -> list[Layer]:
    """None for the first runs, which kept no flows."""
    if not time_series.links:
        return []
    largest_m3h = max(max(map(abs, frame)) for frame in time_series.flow_m3h)
    flows_m3h = [own * 10 ** ceil(log10(max(largest_m3h, 1) / 5)) for own in (0.01, 0.05, 0.2, 0.5)]
    no_value = _("Closed, or not a pipe")
    return [
        link_layer(_("Flow"), time_series.flow_m3h, [round(own, 2) for own in flows_m3h], "m³/h", no_value),
        link_layer(_("Velocity"), _velocities_ms(time_series, pipes), VELOCITIES_MS, "m/s", no_value),
        link_layer(_("Head loss"), _gradients_m_km(time_series, pipes), GRADIENTS_M_KM, "m/km", no_value),
    ]


def _velocities_ms(time_series: TimeSeries, pipes: Pipes) -> list[Frame]:
    shared = SharedNumbers()
    areas_m2 = [pi / 4 * (pipes.links[name].diameter_mm / 1000) ** 2 for name in time_series.links]
    return [
        [
            shared[round(abs(flow_m3h) / 3600 / area_m2, 2)] if area_m2 else None
            for flow_m3h, area_m2 in zip(frame, areas_m2, strict=True)
        ]
        for frame in time_series.flow_m3h
    ]


def _gradients_m_km(time_series: TimeSeries, pipes: Pipes) -> list[Frame]:
    shared = SharedNumbers()
    lengths_km = [pipes.links[name].length_m / 1000 for name in time_series.links]
    return [
        [
            shared[round(loss_m / length_km, 2)] if length_km and loss_m is not None else None
            for loss_m, length_km in zip(frame, lengths_km, strict=True)
        ]
        for frame in time_series.head_loss_m
    ]


def table_files() -> list[tuple[str, str]]:
    return [(_("Junctions, hour by hour (CSV)"), "junctions.csv"), (_("Pipes, hour by hour (CSV)"), "pipes.csv")]


def _stored(run: Run) -> TimeSeries:
    return TimeSeries.model_validate((run.result or {})["film"])


def _junction_rows(film: TimeSeries) -> Iterator[Sequence[Any]]:
    yield _("Hour"), _("Junction"), f"{_('Pressure')} (m)", _("Demand met (%)")
    for hour, *frames in zip(film.times_h, film.pressure_m, film.percent_met, strict=True):
        yield from ((hour, *row) for row in zip(film.junctions, *frames, strict=True))


def _link_rows(film: TimeSeries, pipes: Pipes) -> Iterator[Sequence[Any]]:
    losses = (f"{_('Head loss')} ({unit})" for unit in ("m", "m/km"))
    yield _("Hour"), "ID", _("From"), _("To"), f"{_('Flow')} (m³/h)", f"{_('Velocity')} (m/s)", *losses
    links = [pipes.links[name] for name in film.links]
    columns = film.flow_m3h, _velocities_ms(film, pipes), film.head_loss_m, _gradients_m_km(film, pipes)
    for hour, *frames in zip(film.times_h, *columns, strict=False):
        yield from ((hour, link.id, link.start, link.end, *row) for link, *row in zip(links, *frames, strict=True))


def _junctions_csv(run: Run, choices: QueryDict) -> bytes:
    return as_csv(_junction_rows(_stored(run)))


def _pipes_csv(run: Run, choices: QueryDict) -> bytes:
    return as_csv(_link_rows(_stored(run), pipes_in(run.problem["inp"])))


TABLE_EXPORTS: dict[str, Export] = {"junctions.csv": _junctions_csv, "pipes.csv": _pipes_csv}


def worst_moment(time_series: TimeSeries, required_m: float) -> int:
    """The map opens where most junctions are short, or else where pressure is lowest."""

    def badness(frame: Sequence[float | None]) -> tuple[int, float]:
        known = [pressure for pressure in frame if pressure is not None]
        return sum(pressure < required_m for pressure in known), -min(known, default=0)

    return max(range(len(time_series.times_h)), key=lambda index: badness(time_series.pressure_m[index]))
