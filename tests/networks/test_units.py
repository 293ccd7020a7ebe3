"""Every unit that an import converts from, against a value worked out by hand."""

import pytest

from networks.importing.files import read_file
from networks.importing.tables.subjects import UNITS

TABLE = """name;kind;fed_from;households;residents per household;{columns}
Well;source;;;;{source}
Tank;reservoir;Well;;;{reservoir}
Hill;zone;Tank;10;4;{zone}
"""
USUAL = {
    "capacity_m3": ("m3", 9000),
    "litres_per_person_day": ("L/person/day", 9000),
    "tank_m3_per_household": ("m3", 900),
}
# By key: its heading, the kind of row that has it, and what 2 of each unit comes to.
VOLUME = {"m³": 2, "L": 0.002, "litros": 0.002}
RATE = {
    "m³/h": 2,
    "m³/s": 7200,
    "m³/min": 120,
    "m³/day": 1 / 12,
    "L/s": 7.2,
    "lps": 7.2,
    "L/min": 0.12,
    "L/h": 0.002,
    "L/dia": 1 / 12_000,
}
YIELD = {
    "m³/day": 2,
    "m³": 2,
    "m³/h": 48,
    "m³/min": 2880,
    "m³/s": 172_800,
    "L/s": 172.8,
    "lps": 172.8,
    "L/min": 2.88,
    "L/h": 0.048,
    "L/dia": 0.002,
}
PER_PERSON = {"L/person/day": 2, "L/hab/dia": 2, "m³/person/day": 2000}
CASES = {
    "daily_m3": ("yield", "source", YIELD),
    "stock_m3": ("stock", "source", VOLUME),
    "capacity_m3": ("capacity", "reservoir", VOLUME),
    "initial_m3": ("starting volume", "reservoir", VOLUME),
    "reserve_m3": ("reserve", "reservoir", VOLUME),
    "tank_m3_per_household": ("tank", "zone", VOLUME),
    "litres_per_person_day": ("demand", "zone", PER_PERSON),
    "min_litres_per_person_day": ("guaranteed minimum", "zone", PER_PERSON),
    "max_dry_hours": ("longest wait", "zone", {"hours": 2, "days": 48}),
    "draw_m3h": ("draw", "zone", RATE),
    "leak_m3h": ("leak", "zone", RATE),
    "min_m3h": ("minimum rate", "zone", RATE),
    "max_m3h": ("maximum rate", "zone", RATE),
    "loss": ("loss", "zone", {"%": 0.02}),
}


def read_value(key, unit):
    cells = USUAL | {key: (unit, 2)}
    rows = {
        kind: ";".join(str(number) if CASES[name][1] == kind else "" for name, (_, number) in cells.items())
        for kind in ("source", "reservoir", "zone")
    }
    columns = ";".join(f"{CASES[name][0]} ({own_unit})" for name, (own_unit, _) in cells.items())
    network = read_file(TABLE.format(columns=columns, **rows).encode()).network
    parts = {"source": network.sources[0], "reservoir": network.reservoirs[0], "zone": network.zones[0]}
    return getattr(network.valves[1] if hasattr(network.valves[1], key) else parts[CASES[key][1]], key)


def test_every_value_with_a_unit_is_tried():
    assert set(CASES) == set(UNITS) - {"zone_demand_m3"}  # Which is not a value, and has the units of a yield.


@pytest.mark.parametrize("key", CASES)
def test_units_are_converted(key):
    expected = CASES[key][2]
    assert {unit: read_value(key, unit) for unit in expected} == pytest.approx(expected)
