"""What a placement costs, and how soon its savings pay for it."""

from solver.leakage.files import Placement, Prices


def installation_cost(prices: Prices, placement: Placement) -> float:
    return sum(prices.booster_cost if device.kind == "booster" else prices.prv_cost for device in placement.devices)


def yearly_gain(prices: Prices, before: Placement, after: Placement) -> float:
    saved_m3, added_kwh = before.lost_m3_day - after.lost_m3_day, after.kwh_day - before.kwh_day
    return 365 * (saved_m3 * prices.cost_per_m3 - added_kwh * prices.cost_per_kwh)


def payback_years(prices: Prices, before: Placement, after: Placement) -> float | None:
    """None if nothing is gained."""
    gain = yearly_gain(prices, before, after)
    return installation_cost(prices, after) / gain if gain > 1e-6 else None
