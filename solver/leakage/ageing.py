"""Make the pipes rougher, as the years do. Roughness grows at a steady rate, whatever formula the file uses."""

from math import log10, sqrt

from solver.hydraulics.files.editing import InpEditor
from solver.hydraulics.files.units import GRAVITY_KN_M3

WATER_M2S = 1e-6  # Its viscosity. Coefficients are converted at a speed of 1 m/s.


def roughen(editor: InpEditor, by_mm: float) -> None:
    formula = editor.inp.head_loss_formula
    for pipe in editor.pipes.pipes:
        row = editor.links[editor.inp.alias(pipe.id)]
        now, diameter_m = row.number(5), row.number(4) * editor.units.diameter_mm / 1000
        if now > 0 and diameter_m > 0:
            row.put(5, _aged(formula, now, diameter_m, by_mm / 1000, editor.units.length_m))


def _aged(formula: str, now: float, diameter_m: float, by_m: float, unit_m: float) -> float:
    if formula == "D-W":  # In thousandths of the file's unit of length.
        return now + 1000 * by_m / unit_m
    is_manning = formula == "C-M"
    slope = now**2 / (diameter_m / 4) ** (4 / 3) if is_manning else 6.815 / (now**1.852 * diameter_m**1.167)
    friction = 2 * GRAVITY_KN_M3 * diameter_m * slope
    smooth = 5.74 / (diameter_m / WATER_M2S) ** 0.9
    rough = max(10 ** (-0.5 / sqrt(friction)), smooth)  # The argument of Swamee and Jain's logarithm.
    more_friction = (log10(rough) / log10(min(rough + by_m / (3.7 * diameter_m), max(rough, 0.2)))) ** 2
    return now * sqrt(more_friction) if is_manning else now / more_friction**0.54
