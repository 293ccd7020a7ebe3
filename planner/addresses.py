"""Addresses that work from outside this computer."""

from django.conf import settings
from django.http import HttpRequest


def site_url(request: HttpRequest, path: str) -> str:
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
