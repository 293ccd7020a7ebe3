"""Django finds models here; each is defined beside the code that owns it."""

from planner.accounts.models import OneTimeLink, User, Utility
from planner.runs.models import Run
from planner.studies.rationing.models import Lock, PlaceChange, Repair, Scenario, ValveChange

__all__ = ["Lock", "OneTimeLink", "PlaceChange", "Repair", "Run", "Scenario", "User", "Utility", "ValveChange"]
