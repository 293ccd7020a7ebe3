"""A network as an SVG flow diagram. Each place has a line of its own, under the place that feeds it.

That keeps a city as narrow as a village, and in the same order as its timetable.
"""

from collections import defaultdict
from dataclasses import dataclass
from html import escape

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from display.numbers import number
from networks.branches import branch_order
from networks.values import Layout, Row

BOX_WIDTH, BOX_HEIGHT, LINE, INDENT, MARGIN = 186, 34, 42, 30, 8
DEEPEST, NAME_CHARACTERS, SIDE_ROOM = 10, 25, 44
CORNERS = {"sources": 17, "reservoirs": 0, "zones": 6}


@dataclass(frozen=True)
class Spot:
    x: int
    y: int


def diagram(layout: Layout) -> SafeString:
    """Places carry `data-place` and valves `data-valve`: the group and the index in the layout."""
    places = {row["name"]: (group, index, row) for group in CORNERS for index, row in enumerate(layout[group])}
    if not places:
        hint = _("The diagram draws itself as you add places. Start with a source.")
        return SafeString(f'<p class="help no-places">{escape(hint)}</p>')
    valves = [
        (i, (v["from"], v["to"])) for i, v in enumerate(layout["valves"]) if v["from"] in places and v["to"] in places
    ]
    spots, branches, crossings = _arrange(list(places), valves)
    parts = []
    lowest: dict[str, int] = defaultdict(int)
    for index, (upstream, downstream) in branches:
        start, end = spots[upstream].x + 10, spots[downstream]
        lowest[upstream] = middle = end.y + BOX_HEIGHT // 2
        parts.append(f'<path class="valve" data-valve="{index}" d="M{start} {middle}H{end.x - 1}m-6 -4l6 4l-6 4"/>')
    parts += [
        f'<path class="trunk" d="M{spots[name].x + 10} {spots[name].y + BOX_HEIGHT}V{y}"/>'
        for name, y in lowest.items()
    ]
    right = max((spot.x for spot in spots.values()), default=0) + BOX_WIDTH
    for count, (index, (upstream, downstream)) in enumerate(crossings):
        start_spot, end, lane = spots[upstream], spots[downstream], right + 14 + 7 * (count % 4)
        across = f"M{start_spot.x + BOX_WIDTH} {start_spot.y + 22}H{lane}V{end.y + 12}H{end.x + BOX_WIDTH + 1}"
        parts.append(f'<path class="valve" data-valve="{index}" d="{across}m6 -4l-6 4l6 4"/>')
    parts += [_box(*places[name], spot) for name, spot in spots.items()]
    width, height = right + MARGIN + (SIDE_ROOM if crossings else 0), len(spots) * LINE + MARGIN
    title = escape(_("Flow diagram. The tables hold the same information."))
    return SafeString(
        f'<svg class="diagram" width="{width}" height="{height}" role="img" aria-label="{title}">{"".join(parts)}</svg>'
    )


Pipes = list[tuple[int, tuple[str, str]]]


def _arrange(names: list[str], valves: Pipes) -> tuple[dict[str, Spot], Pipes, Pipes]:
    """Each place's spot, the valves that form a tree, and the further feeds."""
    spots: dict[str, Spot] = {}
    branches: Pipes = []
    crossings: Pipes = []

    def put(name: str, depth: int) -> None:
        spots.setdefault(name, Spot(MARGIN + INDENT * min(depth, DEEPEST), MARGIN + LINE * len(spots)))

    fed = {downstream for _index, (_upstream, downstream) in valves}
    for position, depth in branch_order([name for name in names if name not in fed], [ends for _index, ends in valves]):
        upstream, downstream = valves[position][1]
        put(upstream, 0)
        (crossings if downstream in spots or depth >= DEEPEST else branches).append(valves[position])
        put(downstream, depth + 1)
    for name in names:
        put(name, 0)
    return spots, branches, crossings


def _box(group: str, index: int, row: Row, spot: Spot) -> str:
    name = row["name"]
    short = name if len(name) <= NAME_CHARACTERS else name[: NAME_CHARACTERS - 1] + "…"
    level = f'<rect class="level" width="0" height="{BOX_HEIGHT}"/>' if group == "reservoirs" else ""
    return (
        f'<g class="{group}" data-place="{group}-{index}" transform="translate({spot.x} {spot.y})">'
        f"<title>{escape(name)}</title>{level}"
        f'<rect class="box" width="{BOX_WIDTH}" height="{BOX_HEIGHT}" rx="{CORNERS[group]}"/>'
        f'<text x="11" y="15">{escape(short)}</text>'
        f'<text class="figure" x="11" y="28">{escape(_figure(group, row))}</text></g>'
    )


def _figure(group: str, row: Row) -> str:
    value = row.get({"sources": "daily_m3", "reservoirs": "capacity_m3", "zones": "households"}[group])
    if not isinstance(value, int | float):
        return _("source") if group == "sources" else ""
    templates = {
        "sources": _("source, %(value)s m³/day"),
        "reservoirs": _("%(value)s m³"),
        "zones": _("%(value)s households"),
    }
    return templates[group] % {"value": number(value)}
