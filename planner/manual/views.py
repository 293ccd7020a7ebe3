"""Each file is served under its own name, so that the same relative links work here and in the repository."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import get_language

from planner.manual import library


def manual(request: HttpRequest, name: str = "") -> HttpResponse:
    language = get_language() or "en"
    name = name or library.translated(library.CONTENTS, language)
    if name not in library.files():
        raise Http404
    if name.endswith(".png"):
        return HttpResponse(library.files()[name].read_bytes(), "image/png")
    page = library.page(name)
    context = {
        "page": page,
        "lacks_translation": language != "en" and page.language == "en" and library.translated(name, language) == name,
        "glossary": library.translated("glossary.md", language),
    }
    return render(request, "manual/page.html", context)
