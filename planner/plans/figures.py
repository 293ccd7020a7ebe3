"""The tables of figures that a plan's page, printout and spreadsheet share."""

from collections import defaultdict
from dataclasses import dataclass

from django.utils.translation import gettext as _

from display.numbers import number
from solver.supply.timetable import Timetable, ZoneSupply

ZONE_DECIMALS = (0, 1, 0, 1, 0, 0)  # For the columns of `zone_figures`.


@dataclass(frozen=True)
class Balance:
    """One place over the whole plan, in m³."""

    name: str
    outflow: float
    inflow: float | None = None
    demand: float | None = None
    capacity: float | None = None
    initial: float | None = None
    final: float | None = None

    @property
    def figures(self) -> list[float | None]:
        unmet = None if self.demand is None else max(0.0, self.demand - self.outflow)
        idle = None if self.capacity is None or self.final is None else max(0.0, self.capacity - self.final)
        return [self.demand, self.inflow, self.outflow, unmet, self.capacity, self.initial, self.final, idle]

    @staticmethod
    def headings() -> list[str]:
        return [
            _("Demand"),
            _("Inflow"),
            _("Used or passed on"),
            _("Unmet demand"),
            _("Capacity"),
            _("At the start"),
            _("At the end"),
            _("Idle capacity"),
        ]


def balances(timetable: Timetable) -> list[Balance]:
    network = timetable.network
    inflow_m3: dict[str, float] = defaultdict(float)
    outflow_m3: dict[str, float] = defaultdict(float)
    for supply in timetable.zones:
        outflow_m3[supply.zone.name] = sum(supply.used_m3)
    for times in timetable.valves:
        outflow_m3[times.valve.upstream] += times.carried_m3
        inflow_m3[times.valve.downstream] += times.carried_m3 * (1 - times.valve.loss)
    demand_m3 = {zone.name: zone.daily_demand_m3 * timetable.days for zone in network.zones}
    rows = [Balance(source.name, outflow_m3[source.name]) for source in network.sources]
    for store in network.stores:
        volumes_m3 = timetable.volumes_m3[store.name]
        rows.append(
            Balance(
                store.name,
                outflow=outflow_m3[store.name],
                inflow=inflow_m3[store.name],
                demand=demand_m3.get(store.name),
                capacity=store.capacity_m3,
                initial=volumes_m3[0],
                final=volumes_m3[-1],
            )
        )
    return rows


def zone_headings() -> list[str]:
    return [
        _("People"),
        _("Litres per person a day"),
        _("Share of demand (%)"),
        _("Longest wait (hours)"),
        _("Tanks empty (hours)"),
        _("Tanker loads short"),
    ]


def zone_figures(supply: ZoneSupply) -> list[float]:
    service = supply.service
    return [
        supply.zone.people,
        service.litres_per_person_day,
        100 * service.share,
        service.longest_wait_h,
        service.empty_tanks_h,
        service.tanker_loads,
    ]


def worst_off_first(timetable: Timetable) -> list[ZoneSupply]:
    """Zones that tie stay in the network's order."""
    return sorted(timetable.zones, key=lambda supply: round(supply.service.share, 3))


def key_figures(timetable: Timetable) -> list[tuple[str, str]]:
    uniformity = timetable.uniformity
    return [
        (_("Water delivered"), _("%(volume)s m³") % {"volume": number(timetable.delivered_m3, 0)}),
        (_("Valve operations"), number(timetable.operations)),
        (_("Uniformity (1 is equal shares)"), "–" if uniformity is None else number(uniformity, 2)),
        (_("Tanker loads short of basic need"), number(timetable.tanker_loads)),
    ]


def rate_text(rate_m3h: float) -> str:
    return number(rate_m3h, 3) if rate_m3h else "–"


def whole(value: float | None) -> str:
    return "" if value is None else number(value, 0)
