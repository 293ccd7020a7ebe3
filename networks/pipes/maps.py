"""What a map of a pipe network shows. static/map.js draws it on a page."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

from django.utils.functional import Promise
from django.utils.html import json_script
from django.utils.translation import gettext as _

from display.numbers import number
from display.scripts import plotly_url
from solver.hydraulics.files.pipes import Pipes
from solver.hydraulics.files.positions import Point, bends, positions

Frame = Sequence[float | None]  # By junction or by link, in the order of the file.
RED, AMBER, PALE, SKY, BLUE, NAVY = "#b2182b", "#ef8a00", "#b9d3e4", "#74add1", "#1f6fb2", "#1b1b5e"
# Okabe and Ito's, then two more.
DISTINCT = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#5d3a9b", "#8a7f00")


@dataclass(frozen=True)
class Band:
    below: float | None
    colour: str
    label: str
    is_alarming: bool = False  # Drawn larger, so that it stands out without colour.
    field_ids: Sequence[str] = ()  # Of form fields that are offered when one of its junctions is clicked.


@dataclass(frozen=True)
class Layer:
    label: str
    frames: Sequence[Frame]  # One, or one for each of the map's times.
    bands: Sequence[Band]
    unit: str = ""  # Without one, a value is shown as its band's label.
    missing: str = ""
    group: Literal["nodes", "links"] = "nodes"  # A link's band goes by the size of its value, whatever its sign.

    def band(self, value: float | None) -> Band | None:
        return None if value is None else next(band for band in self.bands if band.below is None or value < band.below)


@dataclass(frozen=True)
class Marks:
    """Links or nodes that are singled out, each with a note."""

    label: str
    colour: str
    symbol: str = ""  # Plotly's name. Without one, links are drawn thick.
    links: Mapping[str, str] = field(default_factory=dict)
    nodes: Mapping[str, str] = field(default_factory=dict)
    field_id: str = ""  # If they are picked on the map: the form field that lists them.
    picks: str = ""  # "links" or "nodes"


@dataclass(frozen=True)
class PipeMap:
    pipes: Pipes
    layers: Sequence[Layer]
    times: Sequence[str] = ()
    marks: Sequence[Marks] = ()
    first_time: int = 0
    labels: Mapping[str, str] = field(default_factory=dict)  # By node, written on the map.

    @cached_property
    def points(self) -> dict[str, Point]:
        """Each node's position, scaled so that the map is a thousand across."""
        return {name: self._scaled(point) for name, point in self._positions.items()}

    @cached_property
    def paths(self) -> dict[str, list[Point]]:
        between = bends(self.pipes)
        return {
            link.id: [self.points[link.start], *map(self._scaled, between.get(link.id, ())), self.points[link.end]]
            for link in self.pipes.links.values()
        }

    def data(self) -> dict[str, Any]:
        return {
            "nodes": [
                [node.id, node.kind, *self.points[node.id], round(node.elevation_m, 2), round(node.demand_m3h, 3)]
                for node in self.pipes.nodes.values()
            ],
            "links": [
                [link.id, link.kind, self.paths[link.id], round(link.length_m, 1), round(link.diameter_mm, 1)]
                for link in self.pipes.links.values()
            ],
            "layers": [vars(layer) | {"bands": list(map(asdict, layer.bands))} for layer in self.layers],
            "times": self.times,
            "labels": list(self.labels.items()),
            "marks": list(map(asdict, self.marks)),
            "words": words(),
            "plotly": plotly_url(),
        }

    def script(self) -> str:
        return json_script(self.data(), encoder=_CompactEncoder)

    @cached_property
    def _positions(self) -> dict[str, Point]:
        return positions(self.pipes)

    @cached_property
    def _origin_and_scale(self) -> tuple[float, float, float]:
        xs, ys = zip(*self._positions.values(), strict=True)
        return min(xs), min(ys), 1000 / (max(max(xs) - min(xs), max(ys) - min(ys)) or 1)

    def _scaled(self, point: Point) -> Point:
        left, bottom, scale = self._origin_and_scale
        return round((point[0] - left) * scale, 2), round((point[1] - bottom) * scale, 2)


class _CompactEncoder(json.JSONEncoder):
    """A city's map is megabytes of short numbers, and spaces would add a fifth."""

    item_separator, key_separator = ",", ":"

    def default(self, o: Any) -> str:
        return str(o) if isinstance(o, Promise) else super().default(o)


def words() -> dict[str, str]:
    return {
        "junction": _("Junction"),
        "reservoir": _("Source"),
        "tank": _("Tank"),
        "pipe": _("Pipe"),
        "check": _("Pipe with a check valve"),
        "pump": _("Pump"),
        "valve": _("Valve"),
        "elevation": _("Elevation"),
        "demand": _("Base demand"),
        "length": _("Length"),
        "diameter": _("Diameter"),
        "unknown": _("Nothing has this ID."),
    }


def in_order(pipes: Pipes, values: Mapping[str, float | None]) -> Frame:
    return [values.get(node.id) for node in pipes.junctions]


def pressure_layer(label: str, frames: Sequence[Frame], required_m: float, ceiling_m: float | None = None) -> Layer:
    top_m = ceiling_m or max(60.0, 2 * required_m)
    middle_m = round((required_m + top_m) / 2) if top_m - required_m > 3 else (required_m + top_m) / 2
    return Layer(
        label,
        frames,
        [
            Band(0.05, RED, _("Dry"), is_alarming=True),
            Band(required_m - 0.051, AMBER, _("Under %(limit)s m") % {"limit": number(required_m)}, is_alarming=True),
            Band(middle_m, SKY, _between(required_m, middle_m, "m")),
            Band(top_m + 0.051, BLUE, _between(middle_m, top_m, "m")),
            Band(None, NAVY, _("Over %(limit)s m") % {"limit": number(top_m)}),
        ],
        "m",
        _("No source reaches it"),
    )


def share_layer(label: str, frames: Sequence[Frame]) -> Layer:
    """A layer of shares of demand, whose frames are in per cent."""
    bands = [
        Band(1, RED, _("Dry"), is_alarming=True),
        Band(75, AMBER, _between(1, 75, "%"), is_alarming=True),
        Band(99, SKY, _between(75, 99, "%")),
        Band(None, BLUE, _between(99, 100, "%")),
    ]
    return Layer(label, frames, bands, "%", _("No demand, or cut off"))


def zone_layer(pipes: Pipes, zones: Mapping[str, Sequence[str]], field_ids: Sequence[Sequence[str]] = ()) -> Layer:
    """`zones` has each one's junctions, by its name."""
    bands = [
        Band(index + 0.5, DISTINCT[index % len(DISTINCT)], name, field_ids=field_ids[index] if field_ids else ())
        for index, name in enumerate(zones)
    ]
    values = {name: index for index, junctions in enumerate(zones.values()) for name in junctions}
    return Layer(_("Zone"), [in_order(pipes, values)], bands, missing=_("In no zone"))


def link_layer(label: str, frames: Sequence[Frame], edges: Sequence[float], unit: str, missing: str) -> Layer:
    """With four edges between its bands."""
    colours, lows = (PALE, SKY, BLUE, AMBER), (0, *edges[:-1])
    bands = [
        Band(high, colour, _between(low, high, unit)) for low, high, colour in zip(lows, edges, colours, strict=True)
    ]
    over = _("Over %(limit)s %(unit)s") % {"limit": number(edges[-1]), "unit": unit}
    return Layer(label, frames, [*bands, Band(None, RED, over, is_alarming=True)], unit, missing, "links")


def elevation_layer(pipes: Pipes) -> Layer:
    values = [round(node.elevation_m, 1) for node in pipes.junctions]
    low, high = min(values), max(values)
    steps = [round(low + (high - low) * part / 4, 1 if high - low < 8 else None) for part in range(5)]
    colours = ("#a6d0a0", "#d8c26a", "#b5772e", "#5c3310")
    bands = [
        Band(steps[i + 1] if i < 3 else None, colour, _between(steps[i], steps[i + 1], "m"))
        for i, colour in enumerate(colours)
    ]
    return Layer(_("Elevation"), [values], bands if high > low else [Band(None, SKY, f"{number(low)} m")], "m")


def _between(low: float, high: float, unit: str) -> str:
    return _("%(low)s to %(high)s %(unit)s") % {"low": number(low), "high": number(high), "unit": unit}
