"""How much of its demand a junction gets at a given pressure."""

from dataclasses import dataclass

from solver.hydraulics.files.inp import Inp
from solver.messages import Message, say

USUAL_REQUIRED_M = 10.0
USUAL_EXPONENT = 0.5
LEAST_REQUIRED_M = 1.0  # EPANET's own default is 0.1, which nobody means as a standard of service.
LEAST_RANGE_M = 0.11  # EPANET wants the required pressure at least 0.1 above the pressure of no supply.


@dataclass(frozen=True)
class PressureLaw:
    required_m: float = USUAL_REQUIRED_M  # All of it from here on.
    minimum_m: float = 0.0  # Nothing up to here.
    exponent: float = USUAL_EXPONENT

    @classmethod
    def stated_in(cls, inp: Inp) -> "PressureLaw | None":
        """None unless the file is pressure-driven."""
        model = inp.setting("OPTIONS", "DEMA", "MODE")
        if model is None or not model.starts("DEMA", "MODE", "PDA"):
            return None
        minimum_m = round(max(0.0, inp.option("MINIMUM PRESSURE", 0.0)) * inp.units.pressure_m, 3)
        required_m = round(inp.option("REQUIRED PRESSURE", 0.0) * inp.units.pressure_m, 3)
        exponent = inp.option("PRESSURE EXPONENT", USUAL_EXPONENT)
        return cls(max(required_m, minimum_m + 0.1), minimum_m, exponent if exponent > 0 else USUAL_EXPONENT)

    def requiring(self, required_m: float) -> "PressureLaw":
        """The minimum is given up if it leaves no range below that pressure."""
        has_range = required_m >= min(self.required_m, self.minimum_m + LEAST_RANGE_M) > self.minimum_m
        return PressureLaw(required_m, self.minimum_m if has_range else 0.0, self.exponent)

    @property
    def statement(self) -> Message:
        return say(
            "A junction gets nothing up to %(minimum)s m, all its demand from %(required)s m, and in between a share "
            "that goes with the pressure to the power of %(exponent)s.",
            minimum=self.minimum_m,
            required=self.required_m,
            exponent=self.exponent,
        )
