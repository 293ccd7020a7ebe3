"""Answer with a page that says why a run cannot start: too many are waiting, or EPANET is not installed."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from planner.runs.state import TooManyRunsError
from solver.pipe_engine import EngineMissingError, how_to_install


class LimitMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, TooManyRunsError):
            return render(request, "runs/too_many.html", {"reason": error.reason}, status=429)
        if isinstance(error, EngineMissingError):
            return render(request, "pipes/no_engine.html", {"reason": how_to_install()}, status=409)
        return None
