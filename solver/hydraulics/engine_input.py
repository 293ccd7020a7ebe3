"""The text that EPANET is given: only what hydraulics needs, with each row's line number as its comment."""

from math import pi, sqrt

from solver.hydraulics.files.editing import smooth_roughness
from solver.hydraulics.files.inp import Inp
from solver.hydraulics.files.pipes import Pipes

SECTIONS = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "STATUS", "PATTERNS", "CURVES"),
    *("CONTROLS", "RULES", "EMITTERS", "LEAKAGE", "TIMES", "OPTIONS"),
)
LEAST_RESISTANCE = 1e-3  # In feet of head for a cubic foot a second.
UNUSED = {"OPTIONS": ("QUAL", "DIFF", "TOLE", "SEGM"), "TIMES": ("QUAL", "STAT")}


def engine_input(pipes: Pipes, ballast_m3h: float = 0.0) -> tuple[str, set[str]]:
    """The text, and the IDs of the spare reservoirs and pipes that had to be added to it.

    A ballast is for a network in which whole zones get shut.
    """
    inp, lines = pipes.inp, []
    for section in SECTIONS:
        rows = [row for row in inp[section] if not any(map(row.starts, UNUSED.get(section, ())))]
        lines += [f"[{section}]", *(f"{' '.join(row.cells)} ;{row.line}" for row in rows)]
    spare_ids = list[str]()
    unreached = {*pipes.cut_off(), *(name for name in pipes.stores if not pipes.links_at[name])}
    # EPANET refuses, or fails on, a part with no reservoir. A closed pipe to a spare one lets the rest be solved.
    for name in (name for name in pipes.nodes if name in unreached):
        if not spare_ids:
            spare_ids.append(inp.new_id("~nowhere"))
            lines += ["[RESERVOIRS]", f"{spare_ids[0]} 0", "[PIPES]"]
        spare_ids.append(inp.new_id(f"~adrift{len(spare_ids)}"))
        lines.append(f"{spare_ids[-1]} {spare_ids[0]} {inp.alias(name)} 1 100 100 0 CLOSED")
        unreached -= set(pipes.reach([name]))
    if ballast_m3h:
        spare_ids += [inp.new_id(f"~ballast{number}") for number in range(3)]
        lines += _ballast(inp, ballast_m3h, *spare_ids[-3:])
        # At EPANET's own least resistance, still pipes behind a shut valve leave its equations singular.
        lines += ["[OPTIONS]", f"RQTOL {LEAST_RESISTANCE}"]
    return "\n".join([*lines, "[END]", ""]), set(spare_ids)


def _ballast(inp: Inp, flow_m3h: float, upper: str, lower: str, pipe: str) -> list[str]:
    """A steady flow apart from the network. EPANET's accuracy is relative to all the flows, so with every zone shut
    and nothing moving it would never converge."""
    diameter = 1000 * sqrt(4 * flow_m3h / 3600 / pi) / inp.units.diameter_mm  # At 1 m/s,
    fall = 10 / inp.units.length_m  # which a loss coefficient of 200 gives with this fall.
    row = f"{pipe} {upper} {lower} 0.01 {diameter} {smooth_roughness(inp)} 200"
    return ["[RESERVOIRS]", f"{upper} {fall}", f"{lower} 0", "[PIPES]", row]
