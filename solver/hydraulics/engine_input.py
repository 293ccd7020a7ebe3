"""The text that EPANET is given: only what hydraulics needs, with each row's line number as its comment."""

from solver.hydraulics.files.pipes import Pipes

SECTIONS = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "STATUS", "PATTERNS", "CURVES"),
    *("CONTROLS", "RULES", "EMITTERS", "LEAKAGE", "TIMES", "OPTIONS"),
)
UNUSED = {"OPTIONS": ("QUAL", "DIFF", "TOLE", "SEGM"), "TIMES": ("QUAL", "STAT")}


def engine_input(pipes: Pipes) -> tuple[str, set[str]]:
    """The text, and the IDs of the spare reservoir and pipes that had to be added to it."""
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
    return "\n".join([*lines, "[END]", ""]), set(spare_ids)
