"""Send a file under a name that is safe in a header and on any disk."""

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

CONTENT_TYPES = {
    "json": "application/json",
    "inp": "application/octet-stream",
    "pdf": "application/pdf",
    "png": "image/png",
    "zip": "application/zip",
    "txt": "text/plain; charset=utf-8",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def attachment(content: bytes, title: str, filename: str) -> HttpResponse:
    """`title` is the user's text; `filename` is ours."""
    name = f"{slugify(title)[:60].strip('-') or 'tandeo'}-{filename}"
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, CONTENT_TYPES[filename.rpartition(".")[2]], headers=headers)
