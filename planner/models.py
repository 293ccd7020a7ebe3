"""Django finds models here; each is defined beside the code that owns it."""

from planner.accounts.models import OneTimeLink, Token, User, Utility
from planner.publishing.models import Amendment, Publication, PublishedZone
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
from planner.today.models import Breakage, Reading, Tick

__all__ = [
    "Amendment",
    "Breakage",
    "Lock",
    "OneTimeLink",
    "PinnedValve",
    "PlaceChange",
    "Publication",
    "PublishedZone",
    "Reading",
    "Repair",
    "RotaRules",
    "Run",
    "Scenario",
    "Stage",
    "Sweep",
    "Tick",
    "Token",
    "User",
    "Utility",
    "ValveChange",
]
