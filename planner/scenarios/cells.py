"""Input cells for large tables. Django's widgets take seconds at a thousand rows, so these are plain HTML."""

from html import escape

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from networks.columns import Column


def input_cell(
    column: Column, name: str, text: str, owner: str, hint: str = "", errors: list[str] | None = None, extra: str = ""
) -> SafeString:
    """`hint` is what a blank stands for; `extra` is trusted markup for further attributes."""
    attributes = f'name="{name}" id="id_{name}" aria-label="{escape(f"{owner}: {column.label}")}"{extra}'
    notes = ""
    if errors:
        attributes += f' aria-invalid="true" aria-describedby="id_{name}_error"'
        notes = f'<div class="error" id="id_{name}_error">{escape(" ".join(errors))}</div>'
    if column.form == "yes_no":
        choices = [("yes", _("Yes")), ("no", _("No"))]
        if hint:
            choices.insert(0, ("", f"({hint})"))
        options = "".join(
            f'<option value="{v}"{" selected" if v == text else ""}>{escape(label)}</option>' for v, label in choices
        )
        field = f"<select {attributes}>{options}</select>"
    else:
        mode = ' inputmode="decimal"' if column.form in ("number", "percent") else ""
        field = f'<input {attributes} value="{escape(text)}" placeholder="{escape(hint)}"{mode}>'
    return SafeString(f'<td class="{column.form} {column.key}">{field}{notes}</td>')
