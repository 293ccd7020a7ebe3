"""The API's routes. Each operation states its own roles; any token may read."""

from planner.api import publishing, rationing, readings, runs
from planner.api.base import api

api.add_router("", runs.router)
api.add_router("", rationing.router)
api.add_router("", publishing.router)
api.add_router("", readings.router)
patterns = api.urls
