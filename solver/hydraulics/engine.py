"""The one caller of EPANET, in m, mm and m³/h. It stays open, so a search can change and solve it many times."""

import locale
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir
from dataclasses import dataclass
from math import copysign, inf
from pathlib import Path
from types import TracebackType
from typing import Any

import epanet  # The binding under epanet_plus, whose wrapper costs more than a small solve.
import numpy as np
from epanet_plus import EpanetConstants as Code
from numpy.typing import NDArray

from solver.faults import InputError
from solver.hydraulics.engine_input import engine_input
from solver.hydraulics.error_report import faults_in
from solver.hydraulics.files.inp import Inp
from solver.hydraulics.files.pipes import Pipes
from solver.hydraulics.files.pressure_law import PressureLaw
from solver.messages import say

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
ACCURACY = 1e-6
TRIALS = 200
EXTRA_TRIALS = 20  # With every valve and pump held as it is.
UNBALANCED = 1  # EPANET's warning that it did not converge.
LAST_WARNING_CODE = 100  # Higher codes are errors.
DAMP_LIMIT = 0.1  # The accuracy at which EPANET starts to damp its steps.
LEAST_PRESSURE_RANGE = 0.1001  # Between no supply and full supply, in the file's units, as EPANET wants it.


class UnsolvedError(Exception):
    """The hydraulics did not converge, so there are no results from this hour on."""

    def __init__(self, hour: float, empty_tanks: Sequence[str] = ()) -> None:
        self.reason = say(
            "The hydraulics did not converge at hour %(hour)s, so there are no results. Look in EPANET at the pumps, "
            "valves and controls that act then.",
            hour=round(hour, 2),
        )
        if empty_tanks:
            self.reason = say(
                "The hydraulics did not converge at hour %(hour)s, so there are no results. These tanks were empty "
                "then: %(names)s. Look in EPANET at what should fill them.",
                hour=round(hour, 2),
                names=list(empty_tanks),
            )


@dataclass(frozen=True)
class State:
    """The hydraulics at one moment. Arrays follow the order of `Engine.nodes` and `Engine.links`."""

    head_m: Floats
    wanted_m3h: Floats
    delivered_m3h: Floats
    outflow_m3h: Floats  # Delivered and leaked; for a reservoir or tank, what it takes in.
    flow_m3h: Floats
    is_open: Flags
    stored_m3: Floats  # By the engine's `tanks`.


class Engine:
    def __init__(self, inp: Inp, ballast_m3h: float = 0.0) -> None:
        """Raises InputError with the errors that EPANET reports, each at its line."""
        self.pipes, self._units = Pipes(inp), inp.units
        text, spare_ids = engine_input(self.pipes, ballast_m3h)
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        source = Path(self._folder.name, "in")
        report = Path(self._folder.name, "report")
        source.write_text(text, "utf-8")
        with chdir(self._folder.name):  # EPANET makes scratch files in the working directory.
            self._project = epanet.EN_createproject()[1]
            locale.setlocale(locale.LC_NUMERIC, "C")  # That call adopts the user's decimal mark.
            code = epanet.EN_open(self._project, source.name, report.name, "")[0]
            if code < LAST_WARNING_CODE:
                code = epanet.EN_openH(self._project)[0]
        if code > LAST_WARNING_CODE:
            epanet.EN_close(self._project)
            with self._folder:
                raise InputError(faults_in(report.read_text("utf-8", errors="replace"), inp))
        self._folder.cleanup()  # Now, since a cancelled solve is killed. Windows keeps the open report until later.
        self.convergence = ACCURACY, TRIALS
        self.law: PressureLaw | None = None
        self._call("setreport", "MESSAGES NO")
        nodes = [self._call("getnodeid", i + 1) for i in range(self._call("getcount", Code.EN_NODECOUNT))]
        links = [self._call("getlinkid", i + 1) for i in range(self._call("getcount", Code.EN_LINKCOUNT))]
        # The spare node and links come last, so the arrays can simply stop short of them.
        self.nodes = {inp.name(name): i for i, name in enumerate(nodes) if name not in spare_ids}
        self.links = {inp.name(name): i for i, name in enumerate(links) if name not in spare_ids}
        self._link_count = len(self.links)
        self._node_count = len(self.nodes)
        self.elevation_m = self._of_nodes(Code.EN_ELEVATION) * self._units.length_m
        self.is_junction = np.array([self.pipes.nodes[name].kind == "junction" for name in self.nodes])
        self.is_tank = np.array([self.pipes.nodes[name].kind == "tank" for name in self.nodes])
        self.tanks: list[int] = np.flatnonzero(self.is_tank).tolist()
        rows = {inp.name(row.cells[0]): row for row in inp.rows("RESERVOIRS", "TANKS")}
        self._tank_rows = {node: rows[name] for name, node in self.nodes.items() if self.is_tank[node]}
        self._first_levels: dict[int, float] = {}  # Of the tanks whose level has been moved, in the file's units.
        described = [self.pipes.links[name] for name in self.links]
        self.starts = np.array([self.nodes[link.start] for link in described])
        self.ends = np.array([self.nodes[link.end] for link in described])
        self.pumps = np.flatnonzero([link.kind == "pump" for link in described])
        self.is_placeholder = np.array([link.is_placeholder for link in described])

    def __enter__(self) -> "Engine":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        epanet.EN_closeH(self._project)
        epanet.EN_deleteproject(self._project)
        self._folder.cleanup()

    def drive_by_pressure(self, required_m: float | None) -> None:
        """Demand falls below this, by the file's own law if it has one. With None it is met whatever the pressure."""
        self.law = None if required_m is None else self.pipes.law(required_m)
        law, unit_m = self.law or PressureLaw(), self._units.pressure_m
        minimum = law.minimum_m / unit_m
        required = max(minimum + LEAST_PRESSURE_RANGE, law.required_m / unit_m)
        self._call("setdemandmodel", Code.EN_PDA if self.law else Code.EN_DDA, minimum, required, law.exponent)
        self._call("setoption", Code.EN_EMITBACKFLOW, 0)
        self.set_convergence(ACCURACY, TRIALS)

    def set_convergence(self, accuracy: float, trials: int, damped: bool = False) -> None:
        self.convergence = accuracy, trials
        for option, value in {
            Code.EN_ACCURACY: accuracy,
            Code.EN_TRIALS: trials,
            Code.EN_UNBALANCED: EXTRA_TRIALS,
            Code.EN_DAMPLIMIT: DAMP_LIMIT if damped else 0.0,
        }.items():
            self._call("setoption", option, value)

    def set_period(self, hours: float) -> None:
        self._call("settimeparam", Code.EN_DURATION, round(3600 * hours))

    @property
    def step_h(self) -> float:
        return self._call("gettimeparam", Code.EN_HYDSTEP) / 3600

    def set_diameter(self, link: int, diameter_mm: float) -> None:
        epanet.EN_setlinkvalue(self._project, link + 1, Code.EN_DIAMETER, diameter_mm / self._units.diameter_mm)

    def roughness(self, link: int) -> float:
        """In the file's own terms, which depend on its formula."""
        return self._call("getlinkvalue", link + 1, Code.EN_ROUGHNESS)

    def set_roughness(self, link: int, roughness: float) -> None:
        self._call("setlinkvalue", link + 1, Code.EN_ROUGHNESS, roughness)

    def set_open(self, link: int, is_open: bool) -> None:
        """Set the status with which the link starts each simulation."""
        self._call("setlinkvalue", link + 1, Code.EN_INITSTATUS, float(is_open))

    def set_outlet_pressure(self, valve: int, pressure_m: float) -> None:
        self._call("setlinkvalue", valve + 1, Code.EN_INITSETTING, pressure_m / self._units.pressure_m)

    def set_speed(self, pump: int, speed: float) -> None:
        self._call("setlinkvalue", pump + 1, Code.EN_INITSETTING, speed)

    def set_demand(self, node: int, demand_m3h: float) -> None:
        self._call("setbasedemand", node + 1, 1, demand_m3h / self._units.flow_m3h)

    def tank_range_m3(self, node: int) -> tuple[float, float]:
        """What it holds when empty and when full."""
        low, high = (self._call("getnodevalue", node + 1, code) for code in (Code.EN_MINVOLUME, Code.EN_MAXVOLUME))
        return low * self._units.length_m**3, high * self._units.length_m**3

    def set_level(self, tank: int, level_m: float) -> None:
        """Set the level at which the tank starts each simulation."""
        self._first_levels[tank] = level_m / self._units.length_m
        self._move_level(tank, self._first_levels[tank])

    def _move_level(self, tank: int, level: float) -> None:
        row = self._tank_rows[tank]  # Its own figures, which EPANET takes for exactly empty and exactly full.
        self._call("setnodevalue", tank + 1, Code.EN_TANKLEVEL, min(max(level, row.number(3)), row.number(4)))

    def finish_tanks(self, state: State) -> bool:
        """Empty or fill those that are within a second of it, and say if there were any. EPANET would go on drawing
        from them, or pouring into them, for a whole step."""
        found = False
        for tank, stored_m3 in zip(self.tanks, state.stored_m3, strict=True):
            (empty_m3, full_m3), gain_m3 = self.tank_range_m3(tank), state.outflow_m3h[tank] / 3600
            if abs(gain_m3) > 1e-5 and not empty_m3 <= stored_m3 + gain_m3 <= full_m3:
                self._first_levels.setdefault(tank, self._tank_rows[tank].number(2))
                self._move_level(tank, copysign(inf, gain_m3))
                found = True
        return found

    def switch(self, link: int, action: str) -> None:
        """As a control would, during a simulation: OPEN, CLOSED, or a setting in the file's units."""
        if action.upper() in ("OPEN", "CLOSED"):
            self._call("setlinkvalue", link + 1, Code.EN_STATUS, float(action.upper() == "OPEN"))
        else:
            self._call("setlinkvalue", link + 1, Code.EN_SETTING, float(action))

    def supplied_part(self, pressure_m: Floats) -> Floats:
        """Of a demand, at these pressures."""
        if (law := self.law) is None:
            return np.ones_like(pressure_m)
        return np.clip((pressure_m - law.minimum_m) / (law.required_m - law.minimum_m), 0, 1) ** law.exponent

    def restart(self) -> None:
        """At the first moment, with fresh flows, so that nothing depends on earlier solves."""
        for tank, level in self._first_levels.items():
            self._move_level(tank, level)
        epanet.EN_initH(self._project, Code.EN_INITFLOW)

    def solve(self) -> None:
        """The first moment alone."""
        self.restart()
        self._solve_moment(0.0)

    def run(self, solve: Callable[[float], State] | None = None) -> Iterator[tuple[float, float, State]]:
        """Each moment's hour, how many hours it holds for, and its state. Raises UnsolvedError.

        `solve` stands in for `solved_at`, for a caller that has more to do at each moment.
        """
        self.restart()
        seconds = 0
        while True:
            state = (solve or self.solved_at)(seconds / 3600)
            step_s = self._call("nextH")
            yield seconds / 3600, step_s / 3600, state
            if not step_s:
                return
            seconds += step_s

    def solved_at(self, hour: float) -> State:
        """A simulation's present moment, from the flows last found. It may be solved again. Raises UnsolvedError."""
        self._solve_moment(hour)
        return self.state()

    def heads_m(self) -> Floats:
        return self._of_nodes(Code.EN_HEAD) * self._units.length_m

    def delivered_m3h(self) -> Floats:
        return self._of_nodes(Code.EN_DEMANDFLOW) * self._units.flow_m3h

    def outflows_m3h(self) -> Floats:
        return self._of_nodes(Code.EN_DEMAND) * self._units.flow_m3h

    def flows_m3h(self) -> Floats:
        return self._of_links(Code.EN_FLOW) * self._units.flow_m3h

    def state(self) -> State:
        return State(
            self.heads_m(),
            self._of_nodes(Code.EN_FULLDEMAND) * self._units.flow_m3h * self.is_junction,
            self.delivered_m3h() * self.is_junction,
            self.outflows_m3h(),
            self.flows_m3h(),
            self._of_links(Code.EN_STATUS) > 0,
            np.array([self._stored_m3(node) for node in self.tanks]),
        )

    def unsolved(self, hour: float) -> UnsolvedError:
        """An empty tank is the usual cause, since it can leave a zone with no known head."""
        empty = [
            name
            for name, node in self.nodes.items()
            if self.is_tank[node] and self._stored_m3(node) < self.tank_range_m3(node)[0] + 0.01
        ]
        return UnsolvedError(hour, empty)

    def _stored_m3(self, tank: int) -> float:
        return self._call("getnodevalue", tank + 1, Code.EN_TANKVOLUME) * self._units.length_m**3

    def _solve_moment(self, hour: float) -> None:
        code = epanet.EN_runH(self._project)[0]
        if code > LAST_WARNING_CODE or code == UNBALANCED:
            raise self.unsolved(hour)

    def _of_nodes(self, code: int) -> Floats:
        return np.array(epanet.EN_getnodevalues(self._project, code)[1][: self._node_count])

    def _of_links(self, code: int) -> Floats:
        return np.array(epanet.EN_getlinkvalues(self._project, code)[1][: self._link_count])

    def _call(self, function: str, *arguments: Any) -> Any:
        code, *values = getattr(epanet, f"EN_{function}")(self._project, *arguments)
        if code > LAST_WARNING_CODE:
            raise RuntimeError(f"EPANET's {function}{arguments} failed with code {code}")
        return values[0] if values else None
