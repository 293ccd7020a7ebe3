"""Flows as a person at a valve can set them."""

from math import ceil

from django.utils.translation import gettext as _

from display.numbers import number

LITRE_A_MINUTE_M3H = 0.06
# Below each flow, the step in which it is given. Both are in m³/h.
STEPS = ((1, LITRE_A_MINUTE_M3H), (10, 0.1), (100, 1), (500, 5), (2000, 10), (float("inf"), 50))


def settable_m3h(rate_m3h: float, upwards: bool = False) -> float:
    """A reservoir's inlet is rounded up: a float valve stops too much, but nothing makes up for too little."""
    step = next(step for below, step in STEPS if rate_m3h < below)
    return round(step * max(1, ceil(rate_m3h / step - 1e-6) if upwards else round(rate_m3h / step)), 2)


def flow_text(rate_m3h: float, upwards: bool = False) -> str:
    settable = settable_m3h(rate_m3h, upwards)
    if rate_m3h <= 0:
        return "0 m³/h"
    if rate_m3h < 1:
        return _("%(rate)s litres a minute") % {"rate": number(settable / LITRE_A_MINUTE_M3H, 0)}
    return f"{number(settable)} m³/h"
