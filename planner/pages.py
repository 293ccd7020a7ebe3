"""Pages that belong to no feature."""

import gzip
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse


def site_url(request: HttpRequest, path: str) -> str:
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)


def health(request: HttpRequest) -> HttpResponse:
    connection.ensure_connection()
    return HttpResponse("ok", "text/plain")


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return render(request, "expired_form.html", status=403)


def plotly_script(request: HttpRequest, version: str) -> HttpResponse:
    """Plotly's own copy of its script, so that charts work with no internet."""
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(_packed_plotly(), "text/javascript", headers=headers | {"Content-Encoding": "gzip"})
    return HttpResponse(gzip.decompress(_packed_plotly()), "text/javascript", headers=headers)


@cache
def plotly_url() -> str:
    return reverse("plotly", args=[distribution("plotly").version])


@cache
def _packed_plotly() -> bytes:
    script = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    return gzip.compress(script.read_bytes(), compresslevel=5)
