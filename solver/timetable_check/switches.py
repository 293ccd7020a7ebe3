"""What has to be added to a file, so that each valve of a plan can be shut, opened and held to a rate."""

from dataclasses import dataclass, field

from solver.hydraulics.files.editing import InpEditor
from solver.hydraulics.files.inp import Row, cell

FLOW_LIMIT_MM = 600.0
FLOAT_SHUTS, FLOAT_OPENS = 0.998, 0.98  # Of a tank's depth.
SUNK_M = 1000  # A node that lies so deep is never short of pressure.


@dataclass
class Switches:
    """Of one valve. IDs are EPANET's."""

    opening: dict[str, str] = field(default_factory=dict)  # By link, the action that opens it.
    limits: dict[str, float] = field(default_factory=dict)  # Those that hold it to a rate, each with its m³/h.

    def actions(self, is_open: bool) -> dict[str, str]:
        return self.opening if is_open else dict.fromkeys(self.opening, "CLOSED")

    def add_link(self, editor: InpEditor, name: str, node: str) -> str:
        """Gives the link that now ends at `node`, downstream."""
        link, last = editor.pipes.links[name], editor.inp.alias(name)
        if link.kind == "check":  # EPANET cannot shut one.
            last = editor.add_pipe(f"{last}.gate", editor.detach(last, node, f"{last}.g"), node, FLOW_LIMIT_MM)
        switch = last
        self.opening[switch] = "OPEN" if link.kind == "check" else _open_setting(editor, name)
        # EPANET ignores an order to shut a pipe that a full or empty tank has shut for now, and opens it again later.
        for end in editor.links[switch].cells[1:3] if link.kind != "pump" else ():
            if editor.inp.name(end) in editor.pipes.tank_levels_m:
                stub = editor.add_pipe(f"{switch}.tank", editor.detach(switch, end, f"{switch}.t"), end, FLOW_LIMIT_MM)
                last = stub if end == node else last
        return last

    def add_limit(self, editor: InpEditor, links: list[str], node: str, rate_m3h: float, lost_m3h: float) -> None:
        """One flow limit after these links, which all end at the node, as a throttled valve is."""
        before = editor.detach(links[0], node, f"{links[0]}.a")
        for link in links[1:]:
            editor.move_end(link, node, before)
        valve, outlet = flow_limit(editor, links[0], before, node, rate_m3h)
        if lost_m3h:
            editor.set_demands({outlet: lost_m3h})
        self.limits[valve] = rate_m3h

    def shut_the_limit_too(self, editor: InpEditor) -> None:
        """EPANET settles more easily so. Where there are several, their settings are not the controls' to give."""
        if len(self.limits) == 1:
            self.opening |= {name: cell(rate_m3h / editor.units.flow_m3h) for name, rate_m3h in self.limits.items()}


def add_float_valve(editor: InpEditor, link: str, tank: str) -> str:
    """Gives the link that now ends at the tank. EPANET's own shutting of a full tank's inlet chatters, and can let
    a whole step's water vanish into it."""
    stub = editor.add_pipe(f"{link}.float", editor.detach(link, tank, f"{link}.f"), tank, FLOW_LIMIT_MM)
    low, high = editor.nodes[tank].number(3), editor.nodes[tank].number(4)
    for action, side, part in (("CLOSED", "ABOVE", FLOAT_SHUTS), ("OPEN", "BELOW", FLOAT_OPENS)):
        editor.inp.add("CONTROLS", "LINK", stub, action, "IF", "NODE", tank, side, low + part * (high - low))
    return stub


def flow_limit(editor: InpEditor, stem: str, start: str, end: str, rate_m3h: float) -> tuple[str, str]:
    """Gives the valve, and the junction after it. EPANET needs a pipe on either side of it."""
    inlet, outlet = editor.add_junction(f"{stem}.b", end), editor.add_junction(f"{stem}.c", end, lower_by_m=SUNK_M)
    editor.add_pipe(f"{stem}.in", start, inlet, FLOW_LIMIT_MM)
    editor.add_pipe(f"{stem}.out", outlet, end, FLOW_LIMIT_MM, status="CV")
    setting = rate_m3h / editor.units.flow_m3h
    return editor.add_valve(f"{stem}.rate", inlet, outlet, FLOW_LIMIT_MM, "FCV", setting), outlet


def limit_source(editor: InpEditor, node: str, rate_m3h: float) -> None:
    """All the reservoir's links start from one junction instead, behind a flow limit."""
    links = [name for name, row in editor.links.items() if node in row.cells[1:3]]
    header = editor.add_junction(f"{node}.out", node, lower_by_m=SUNK_M)
    for link in links:
        editor.move_end(link, node, header)
    flow_limit(editor, node, node, header, rate_m3h)


def _open_setting(editor: InpEditor, link_id: str) -> str:
    """OPEN would take a regulating valve out of service, so it gets its setting back instead."""
    row = editor.links[editor.inp.alias(link_id)]
    kind = editor.pipes.links[link_id].kind
    stated = [r.cells[-1] for r in editor.inp["STATUS"] if r.cells[0] == row.cells[0] and not r.starts("", "CLOSED")]
    if kind == "pump":
        pairs = dict(zip(map(str.upper, row.cells[3::2]), row.cells[4::2], strict=False))
        if pattern := next((key for key in pairs if key.startswith("PATT")), None):
            del pairs[pattern]  # It would switch the pump on again.
            row.cells[3:] = [word for pair in pairs.items() for word in pair]
        return next((speed for speed in [*stated, pairs.get("SPEED", "")] if Row([speed]).number(0) > 0), "OPEN")
    if kind == "valve" and row.cells[4].upper() != "GPV":
        settings = [*row.cells[5:6], *(word for word in stated if word.upper() != "ACTIVE")]
        return settings[-1] if settings else "OPEN"
    return "OPEN"
