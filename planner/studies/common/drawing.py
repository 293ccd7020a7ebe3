"""Charts and maps as SVG, for print. Plotly can export them only through a browser."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from math import ceil, floor, log10

from display.numbers import number
from networks.pipes.maps import Layer, PipeMap, words
from planner.charts import INK
from planner.studies.common.chart import SHADES, Chart, Series, Surface

GREY = "#9aa5ad"
Point = tuple[float, float]
SHAPES = {
    "square": "M-1 -1H1V1H-1Z",
    "diamond": "M0 -1.3L1.3 0L0 1.3L-1.3 0Z",
    "triangle-up": "M0 -1.3L1.3 1H-1.3Z",
    "triangle-down": "M0 1.3L1.3 -1H-1.3Z",
    "bowtie": "M-1.3 -1L1.3 1V-1L-1.3 1Z",
    "star": "M0 -1.4L.8 1.1L-1.3 -.4H1.3L-.8 1.1Z",
    "x": "M-1 -.6L-.6 -1L1 .6L.6 1ZM1 -.6L.6 -1L-1 .6L-.6 1Z",
    "": "M-1.6 -.4H1.6V.4H-1.6Z",
}
CIRCLE = "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0 -2 0"
FITTINGS = {"reservoir": "triangle-up", "tank": "square", "pump": "circle-open", "valve": "bowtie"}
Key = tuple[str, str, str]  # A symbol, its colour and its meaning.


def chart_svg(chart: Chart) -> str:
    width, height = (330, 190) if chart.is_small else (680, 270)
    legend, top = _legend(_chart_keys(chart), width, 8)
    bars = [series for series in chart.series if series.style == "bars"]
    xs, ys = _values_to_fit(chart, x_margin=0.6 if bars else 0)
    y_ticks = _ticks(ys)
    x_ticks = [(x, number(x)) for x in _ticks(xs)]
    x_range = (min(xs), max(xs)) if chart.ticks or chart.surface else (x_ticks[0][0], x_ticks[-1][0])
    y_range = (min(ys), max(ys)) if chart.surface else (y_ticks[0], y_ticks[-1])
    x_ticks = list(chart.ticks[:: ceil(len(chart.ticks) / 40)]) if chart.ticks else x_ticks
    is_slanted = sum(len(text) + 1 for _, text in x_ticks) * 4.4 > width - 60
    left = 24 + 5 * max(len(number(y)) for y in y_ticks)
    bottom = top + height - 32
    if is_slanted:
        bottom -= 34

    def at(x: float, y: float) -> Point:
        across, up = ((v - low) / ((high - low) or 1) for v, (low, high) in ((x, x_range), (y, y_range)))
        return round(left + across * (width - left - 30), 1), round(bottom - up * (bottom - top - 6), 1)

    parts = list(_shading(chart.surface, at)) if chart.surface else []
    for y in (y for y in y_ticks if y_range[0] <= y <= y_range[1]):
        parts += [_line([at(x, y) for x in x_range], "#ccc", 0.4), _text(left - 4, at(0, y)[1] + 3, number(y), "end")]
    for x, text in ((x, text) for x, text in x_ticks if x_range[0] <= x <= x_range[1]):
        anchor, turn = ("end", -40) if is_slanted else ("middle", 0)
        parts.append(_text(at(x, 0)[0], bottom + 12, text[:18], anchor, turn))
    parts += [_line([at(x, level) for x in x_range], INK, 0.6, dashed=True) for level in chart.levels]
    for series in chart.series:
        if series.style == "bars":
            wide = 0.8 / len(bars)
            for x, y in _points(series):
                start = x - 0.4 + wide * bars.index(series)
                corners = [at(start, 0), at(start, y), at(start + wide, y), at(start + wide, 0)]
                parts.append(f'<path d="{_path(corners)}Z" fill="{series.colour}"/>')
            continue
        points = [at(x, y) for x, y in _points(series)]
        if series.style != "dots":
            parts.append(_line(points, series.colour, 1.3, dashed=series.style == "dashes"))
        if "dots" in series.style:
            parts += [_marker(point, series.symbol, series.colour, series.size / 2.8) for point in points]
    titles = (
        _text((left + width) / 2, top + height - 4, chart.x_title),
        _text(10, (top + bottom) / 2, chart.y_title, turn=-90),
    )
    return _svg(width, top + height, [*legend, *parts, *titles])


def map_svg(shown: PipeMap, layer: Layer, width: int = 680) -> str:
    pipes, names = shown.pipes, words()
    across, up = (max(point[axis] for point in shown.points.values()) or 1 for axis in (0, 1))
    scale = min((width - 20) / across, 0.42 * width / up)
    size = _dot_size(len(pipes.junctions)) * (0.5 + width / 1360)

    def at(point: Point) -> Point:
        return round((width - across * scale) / 2 + point[0] * scale, 1), round(10 + (up - point[1]) * scale, 1)

    def middle(link: str) -> Point:
        (ax, ay), (bx, by) = shown.paths[link][len(shown.paths[link]) // 2 - 1 :][:2]
        return at(((ax + bx) / 2, (ay + by) / 2))

    parts = [_line(map(at, path), GREY, 0.7) for path in shown.paths.values()]
    for marks in (marks for marks in shown.marks if not marks.symbol):
        parts += [_line(map(at, shown.paths[link]), marks.colour, size) for link in marks.links]
    frame = layer.frames[shown.first_time if len(layer.frames) > 1 else 0]
    for node, band in zip(pipes.junctions, map(layer.band, frame), strict=True):
        point = at(shown.points[node.id])
        if band:
            parts.append(_marker(point, "circle", band.colour, 1.4 * size if band.is_alarming else size))
        else:
            parts.append(_marker(point, "circle-open", GREY, 0.8 * size))
    fittings = [(pipes.nodes[name].kind, at(shown.points[name])) for name in pipes.stores]
    fittings += [(link.kind, middle(link.id)) for link in pipes.links.values() if link.kind in FITTINGS]
    parts += [_marker(point, FITTINGS[kind], INK, 3.5) for kind, point in fittings]
    for marks in (marks for marks in shown.marks if marks.symbol):
        points = [*map(middle, marks.links), *(at(shown.points[name]) for name in marks.nodes)]
        parts += [_marker(point, marks.symbol, marks.colour, 5) for point in points]
    keys = [("circle", band.colour, band.label) for band in layer.bands]
    if None in frame:
        keys.append(("circle-open", GREY, layer.missing))
    keys += [(marks.symbol, marks.colour, marks.label) for marks in shown.marks]
    keys += [(FITTINGS[kind], INK, names[kind]) for kind in dict(fittings)]
    legend, height = _legend(keys, width, up * scale + 30)
    return _svg(width, height, [*parts, *legend])


def _chart_keys(chart: Chart) -> list[Key]:
    if chart.surface:
        return _shade_keys(chart.surface)
    if not chart.has_legend:
        return []
    symbols = {"line": "", "dashes": "", "bars": "square"}
    return [(symbols.get(s.style, s.symbol), s.colour, s.name) for s in chart.series if s.name]


def _values_to_fit(chart: Chart, x_margin: float) -> tuple[list[float], list[float]]:
    """The values that the horizontal and the vertical axis must cover."""
    if chart.surface:
        return list(chart.surface.x), list(chart.surface.y)
    xs, ys = list[float](), list[float]()
    for series in chart.series:
        xs += [x - x_margin for x in series.x] + [x + x_margin for x in series.x]
        ys += [y for y in series.y if y is not None]
    ys += [*chart.levels, *chart.y_span]
    if chart.from_zero:
        ys.append(0)
    return xs or [0], ys or [0]


def _dot_size(junction_count: int) -> float:
    if junction_count > 1500:
        return 1.2
    return 1.8 if junction_count > 300 else 3.2


def _points(series: Series) -> list[Point]:
    return [(x, y) for x, y in zip(series.x, series.y, strict=True) if y is not None]


def _ticks(values: Sequence[float]) -> list[float]:
    low, high = min(values), max(values)
    rough = (high - low if high - low > 1e-9 else abs(high) or 1) / 5
    step = next(size * 10 ** floor(log10(rough)) for size in (1, 2, 5, 10) if size * 10 ** floor(log10(rough)) >= rough)
    first = floor(low / step + 1e-9)
    return [round(index * step, 10) for index in range(first, max(first + 1, ceil(high / step - 1e-9)) + 1)]


def _shade_edges(surface: Surface) -> list[float]:
    low, high = min(map(min, surface.z)), max(map(max, surface.z))
    return [low + (high - low) * index / len(SHADES) for index in range(len(SHADES))]


def _shade_keys(surface: Surface) -> list[Key]:
    return [
        ("square", shade, f"≥ {number(edge, 1)}") for shade, edge in zip(SHADES, _shade_edges(surface), strict=True)
    ]


def _shading(surface: Surface, at: Callable[[float, float], Point]) -> Iterator[str]:
    edges = _shade_edges(surface)
    for row in range(len(surface.y) - 1):
        for column in range(len(surface.x) - 1):
            value = (surface.z[row][column] + surface.z[row + 1][column + 1]) / 2
            shade = SHADES[max(0, sum(value >= edge for edge in edges) - 1)]
            corners = [at(surface.x[column + dx], surface.y[row + dy]) for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1))]
            yield f'<path d="{_path(corners)}Z" fill="{shade}" stroke="{shade}" stroke-width=".4"/>'


def _legend(keys: Sequence[Key], width: int, y: float) -> tuple[list[str], float]:
    """The legend's SVG elements, and the y at which it ends."""
    parts, x = [], 8.0
    for symbol, colour, text in keys:
        if x + (length := 26 + 4.8 * len(text)) > width:
            x, y = 8.0, y + 13
        parts += [_marker((x, y), symbol, colour, 3.5), _text(x + 9, y + 3, text, "start")]
        x += length
    return parts, (y + 8 if keys else y)


def _path(points: Iterable[Point]) -> str:
    return "M" + "L".join(f"{x} {y}" for x, y in points)


def _line(points: Iterable[Point], colour: str, width: float, dashed: bool = False) -> str:
    dashes = ' stroke-dasharray="4 3"' if dashed else ""
    return f'<path d="{_path(points)}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>'


def _marker(point: Point, symbol: str, colour: str, size: float) -> str:
    paint = f'fill="#fff" stroke="{colour}" stroke-width=".4"' if "open" in symbol else f'fill="{colour}"'
    shape = SHAPES.get(symbol.removesuffix("-open"), CIRCLE)
    return f'<path transform="translate({point[0]} {point[1]}) scale({size:.2f})" d="{shape}" {paint}/>'


def _text(x: float, y: float, text: str, anchor: str = "middle", turn: int = 0) -> str:
    return f'<text transform="translate({x} {y}) rotate({turn})" text-anchor="{anchor}">{escape(text)}</text>'


def _svg(width: float, height: float, parts: Iterable[str]) -> str:
    look = f'font-family="Libertinus Serif" font-size="10.5" fill="{INK}" role="presentation"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" {look}>{"".join(parts)}</svg>'
