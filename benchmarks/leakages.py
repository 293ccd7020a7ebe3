"""Problems for the leakage study."""

from importlib.resources import files

from benchmarks import upgrades
from benchmarks.catende import Document
from solver.hydraulics.files.parsing import parse

# The paper's ranges of diameter and source head. Its floors and ceilings overlap, so these are narrower.
FACTORS = {
    "diameter_mm": {"low": 137.5, "high": 587.5},
    "source_rise_m": {"low": -21.47, "high": 48.53},
    "min_pressure_m": {"low": 10, "high": 18},
    "max_pressure_m": {"low": 22, "high": 60},
}


def branched(**keys: object) -> Document:
    return {
        "format": "tandeo.leakage/1",
        "name": "Ten nodes (elevations and demands invented)",
        "inp": (files("networks") / "examples" / "ten_nodes.inp").read_text("utf-8"),
        "loss_model": {"kind": "mean_pressure", "coefficient": 7.27},
        "min_pressure_m": 10,
        "max_pressure_m": 21.94,
        "max_devices": 4,
        "check_suction": False,
    } | keys


def hanoi(**keys: object) -> Document:
    """Every pipe at 40 inches, with invented leaks."""
    inp = parse(upgrades.hanoi()["inp"])
    for row in inp["PIPES"]:
        row.put(4, 1016)
    leaks = {"loss_model": {"coefficient": 2e-6}, "min_pressure_m": 30, "max_devices": 1}
    return {"format": "tandeo.leakage/1", "name": "Hanoi", "inp": inp.text()} | leaks | keys
