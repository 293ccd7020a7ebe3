"""Django finds models here; each is defined beside the code that owns it."""

from planner.accounts.models import OneTimeLink, Token, User, Utility
from planner.publishing.models import Publication, PublishedZone
from planner.runs.models import Run
from planner.scenarios.models import (
    Lock,
    PinnedValve,
    PlaceChange,
    Repair,
    RotaRules,
    Scenario,
    Stage,
    Sweep,
    ValveChange,
)

__all__ = [
    "Lock",
    "OneTimeLink",
    "PinnedValve",
    "PlaceChange",
    "Publication",
    "PublishedZone",
    "Repair",
    "RotaRules",
    "Run",
    "Scenario",
    "Stage",
    "Sweep",
    "Token",
    "User",
    "Utility",
    "ValveChange",
]
