"""The parts of a result that every pipe study reports in the same way."""

from typing import Annotated

from pydantic import Field

from solver.schema import Record


class Service(Record):
    """The indices mean little alone, so they always come with the lowest pressure and the fraction supplied."""

    uniformity: float | None = None
    resilience: float | None = None  # Todini's index.
    min_pressure_m: float | None = None  # Among the junctions with demand.
    min_pressure_at: str | None = None
    supplied_fraction: float | None = None

    def figures(self) -> list[str]:
        """For the command line."""
        named = {
            "Lowest pressure (m)": self.min_pressure_m,
            "Fraction supplied": self.supplied_fraction,
            "Uniformity": self.uniformity,
            "Todini's index": self.resilience,
        }
        return [f"{name}: {value:.4f}" for name, value in named.items() if value is not None]


class TimeSeries(Record):
    """Pressures, supply and tank levels at regular times. A junction that no source reaches has null."""

    junctions: list[str]
    times_h: list[float]
    pressure_m: list[list[float | None]]  # By moment, then by junction.
    percent_met: list[list[int | None]]  # Null also where nothing is wanted.
    tank_times_h: list[float]
    tank_levels_m: dict[str, list[float]]
    links: list[str] = []
    flow_m3h: list[list[float]] = []  # By moment, then by link, from its first node to its second.
    head_loss_m: list[list[float | None]] = []  # Null where it is closed or cut off; negative across a pump.


# Result files keep their time series under the key "film".
StoredTimeSeries = Annotated[TimeSeries | None, Field(alias="film")]


def percent_met(fraction: float) -> float:
    """In per cent, to a tenth. A shortfall is never rounded up to 100, though the engine's own noise is."""
    return 99.9 if 0.999 < fraction < 0.99999 else round(100 * fraction, 1)
