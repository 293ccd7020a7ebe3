"""A chart described once, for Plotly on the page and for a drawing in print."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from planner.charts import BLUE, Figure, as_text, figure, level_line

SHADES = ("#f2f7fb", "#d3e4f1", "#a9cbe4", "#78add3", "#478dc0", "#1c69a3")


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    style: Literal["line", "dashes", "dots", "line and dots", "bars"] = "line"
    colour: str = BLUE
    symbol: str = "circle"
    size: int = 7
    notes: Sequence[str] = ()  # Shown on pointing.
    links: Sequence[str] = ()  # Followed on a click.

    def trace(self) -> dict[str, Any]:
        common = {"name": as_text(self.name), "x": list(self.x), "y": list(self.y), "showlegend": bool(self.name)}
        if self.notes:
            common |= {"hovertext": list(map(as_text, self.notes)), "hoverinfo": "text"}
        if self.links:
            common["customdata"] = list(self.links)
        if self.style == "bars":
            return common | {"type": "bar", "marker": {"color": self.colour}}
        return common | {
            "mode": {"dots": "markers", "line and dots": "lines+markers"}.get(self.style, "lines"),
            "line": {"color": self.colour, "dash": "dash" if self.style == "dashes" else "solid"},
            "marker": {"color": self.colour, "symbol": self.symbol, "size": self.size},
        }


@dataclass(frozen=True)
class Surface:
    x: Sequence[float]
    y: Sequence[float]
    z: Sequence[Sequence[float]]  # By y, then by x.

    def trace(self) -> dict[str, Any]:
        scale = [[index / (len(SHADES) - 1), shade] for index, shade in enumerate(SHADES)]
        look = {"colorscale": scale, "showscale": False, "contours": {"showlabels": True}, "ncontours": 8, "name": ""}
        return {"type": "contour", "x": self.x, "y": self.y, "z": self.z, "line": {"width": 0.5}} | look


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    ticks: Sequence[tuple[float, str]] = ()
    levels: Sequence[float] = ()  # Dashed lines across.
    surface: Surface | None = None
    is_small: bool = False
    from_zero: bool = True
    y_span: Sequence[float] = ()  # The lowest and highest value, so that charts side by side share a scale.

    @property
    def has_legend(self) -> bool:
        return sum(bool(series.name) for series in self.series) > 1

    @property
    def is_wide(self) -> bool:
        """On a phone it scrolls, since its labels would run together."""
        return not self.is_small and len(self.ticks) > 12

    @property
    def height(self) -> int:
        legend_height = 30 if self.has_legend else 0
        if not self.is_small:
            return 360 + legend_height
        return (300 if self.surface else 230) + legend_height

    def figure(self) -> Figure:
        across: dict[str, Any] = {
            "title": {"text": as_text(self.x_title), "standoff": 6},
            "automargin": True,
            "zeroline": False,
        }
        if self.ticks:
            across |= {"tickvals": [at for at, _ in self.ticks], "ticktext": [as_text(text) for _, text in self.ticks]}
        up: dict[str, Any] = {"title": {"text": as_text(self.y_title), "standoff": 6}, "automargin": True}
        if self.y_span:
            margin = 0.05 * (self.y_span[1] - self.y_span[0]) + 0.01
            up["range"] = [self.y_span[0] - margin, self.y_span[1] + margin]
        return figure(
            ([self.surface.trace()] if self.surface else []) + [series.trace() for series in self.series],
            height=self.height,
            xaxis=across,
            yaxis=up | {"rangemode": "tozero" if self.from_zero else "normal"},
            shapes=[level_line(level, "#6b7780", "dash") for level in self.levels],
            showlegend=self.has_legend,
            legend={"orientation": "h", "y": 1.02, "yanchor": "bottom"},
            margin={"l": 10, "r": 14, "t": 12, "b": 10},
            hovermode="closest",
        )
