"""Answer each request in its reader's language and in the utility's time zone."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation

from planner.accounts.models import Utility


class LocalityMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        utility = Utility.current()
        request.utility = utility  # type: ignore[attr-defined]
        asked = request.GET.get("lang", "")  # Residents have no account in which to keep a choice.
        asked = request.asked_language = asked if asked in dict(settings.LANGUAGES) else ""  # type: ignore[attr-defined]
        language = asked or getattr(request.user, "language", "") or utility.language
        with translation.override(language), timezone.override(utility.time_zone):
            response = self.get_response(request)
        response.headers.setdefault("Content-Language", language)
        return response
