"""Pages that belong to no feature."""

import gzip
import sys
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from django.db import InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.defaults import page_not_found


def health(request: HttpRequest) -> HttpResponse:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    return HttpResponse("ok", "text/plain")


def server_fault(request: HttpRequest) -> HttpResponse:
    """Rendered without the request, since whatever needs the database may be what failed."""
    is_away = isinstance(sys.exception(), OperationalError | InterfaceError)
    language = translation.get_language_from_request(request)
    with translation.override(language):
        if request.path.startswith("/api/"):
            detail = _("The database cannot be reached") if is_away else _("Something went wrong")
            return JsonResponse({"detail": detail, "faults": []}, status=503 if is_away else 500)
        return HttpResponse(render_to_string("503.html" if is_away else "500.html"), status=503 if is_away else 500)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": _("There is nothing at this address."), "faults": []}, status=404)
    return page_not_found(request, exception)


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return render(request, "expired_form.html", status=403)


def plotly_script(request: HttpRequest, version: str) -> HttpResponse:
    """Plotly's own copy of its script, so that charts work with no internet."""
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(_packed_plotly(), "text/javascript", headers=headers | {"Content-Encoding": "gzip"})
    return HttpResponse(gzip.decompress(_packed_plotly()), "text/javascript", headers=headers)


@cache
def _packed_plotly() -> bytes:
    script = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    return gzip.compress(script.read_bytes(), compresslevel=5)
