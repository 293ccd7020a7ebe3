"""Answer a user who has too many runs waiting with a page that says so."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from planner.runs.state import TooManyRunsError


class LimitMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, TooManyRunsError):
            return render(request, "runs/too_many.html", {"reason": error.reason}, status=429)
        return None
