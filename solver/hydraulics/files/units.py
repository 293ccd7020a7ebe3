"""What one of a file's units is in Tandeo's."""

from dataclasses import dataclass

GRAVITY_KN_M3 = 9.81
FOOT_M = 0.3048
GALLON_M3 = 0.003785411784
US_FLOWS_M3H = {
    "CFS": 3600 * FOOT_M**3,
    "GPM": 60 * GALLON_M3,
    "MGD": 1e6 * GALLON_M3 / 24,
    "IMGD": 1e6 * 0.00454609 / 24,
    "AFD": 43560 * FOOT_M**3 / 24,
}
SI_FLOWS_M3H = {"LPS": 3.6, "SI": 3.6, "LPM": 0.06, "MLD": 1000 / 24, "CMH": 1.0, "CMD": 1 / 24, "CMS": 3600.0}
PSI_M = FOOT_M / 0.4333  # EPANET's own factors, so that a setting means the same to both.
KPA_M, BAR_M = PSI_M / 6.895, PSI_M / 0.068948


@dataclass(frozen=True)
class Units:
    flow: str
    flow_m3h: float
    length_m: float
    diameter_mm: float
    pressure_m: float
    emitter_pressure_m: float  # Emitters are in psi or metres, whatever the pressure unit is.

    @classmethod
    def of(cls, flow: str, pressure: str, specific_gravity: float) -> "Units":
        flows = US_FLOWS_M3H | SI_FLOWS_M3H
        weight = specific_gravity if specific_gravity > 0 else 1.0
        name = next((name for name in flows if flow.upper().startswith(name)), "GPM")
        is_us = name in US_FLOWS_M3H
        usual_m = PSI_M / weight if is_us else 1.0
        pressures = {"PSI": PSI_M / weight, "KPA": KPA_M / weight, "BAR": BAR_M / weight, "MET": 1.0, "FEE": FOOT_M}
        pressure_m = pressures.get(pressure.upper()[:3], usual_m)
        return cls(name, flows[name], FOOT_M if is_us else 1.0, 25.4 if is_us else 1.0, pressure_m, usual_m)
