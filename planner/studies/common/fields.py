"""Fields for lists and tables."""

from collections.abc import Container, Sequence
from itertools import zip_longest
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import gettext

from display.sentences import Text
from networks.columns import Column
from networks.pipes.ids import ids_in, ids_text
from planner.fields import NumberField
from solver.faults import Path

SPARE_ROWS = 2


class NumbersField(NumberField):
    def __init__(self, title: Text, unit: Text = "", help_text: Text = "", blank: Text = "") -> None:
        super().__init__(title, unit, help_text, blank, many=True)

    def to_python(self, value: Any) -> Any:
        found = super().to_python(value)
        return [found] if isinstance(found, float | int) else found


class IdsField(forms.Field):
    """IDs that are typed, or picked on the map."""

    def __init__(self, title: Text, help_text: Text = "", rows: int = 1) -> None:
        self.known: Container[str] = ()
        super().__init__(label=title, help_text=help_text, required=False, widget=forms.Textarea({"rows": rows}))

    def to_python(self, value: Any) -> list[str]:
        return ids_in(value or "", self.known)

    def prepare_value(self, value: Any) -> str:
        return value if isinstance(value, str) else ids_text(value or ())


class Rows(forms.Widget):
    """A table of inputs. Its value is the text of each row's cells."""

    def __init__(self, columns: Sequence[Column], title: Text) -> None:
        super().__init__()
        self.columns, self.title = columns, title

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[list[str]]:
        rows = zip_longest(*(data.getlist(f"{name}-{column.key}") for column in self.columns), fillvalue="")
        return [list(row) for row in rows if "".join(row).strip()]

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        rows = [*value, *[[""] * len(self.columns)] * SPARE_ROWS]
        context = {"name": name, "id": attrs["id"], "title": self.title, "columns": self.columns}
        return render_to_string(
            "parts/rows.html", context | {"rows": [zip(self.columns, row, strict=True) for row in rows]}
        )

    def use_required_attribute(self, initial: Any) -> bool:
        return False


class RowsField(forms.Field):
    def __init__(self, title: Text, columns: Sequence[Column], help_text: Text = "") -> None:
        self.columns = columns
        super().__init__(label=title, help_text=help_text, widget=Rows(columns, title))

    def prepare_value(self, value: Any) -> list[list[str]]:
        return [row if isinstance(row, list) else [c.text(row.get(c.key)) for c in self.columns] for row in value or ()]

    def to_python(self, value: Any) -> list[dict[str, Any]]:
        rows, errors = [dict[str, Any]() for _ in value], []
        for index, texts in enumerate(value):
            for column, text in zip(self.columns, texts, strict=True):
                try:
                    if (parsed := column.parse(text)) is not None:
                        rows[index][column.key] = parsed
                except ValueError as error:
                    errors.append(f"{self.place_of((index, column.key))}: {error}")
        if errors:
            raise forms.ValidationError(errors)
        return rows

    def place_of(self, path: Path) -> str:
        row = gettext("Row %(row)s") % {"row": int(path[0]) + 1}
        return ", ".join([row, *(str(column.label) for column in self.columns if column.key in path[1:])])


def yes_no(title: Text, help_text: Text = "") -> forms.BooleanField:
    return forms.BooleanField(label=title, help_text=help_text, required=False)
