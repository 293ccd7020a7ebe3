"""Where pages find Plotly."""

from functools import cache
from importlib.metadata import version

from django.urls import reverse


@cache
def plotly_url() -> str:
    return reverse("plotly", args=[version("plotly")])
