"""Form fields that read values as the user's language writes them."""

from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from display.sentences import Text
from networks.columns import Column


class NumberField(forms.Field):
    """A number as the user's language writes it, with its unit beside it."""

    def __init__(
        self, title: Text, unit: Text = "", help_text: Text = "", blank: Text = "", many: bool = False, **options: Any
    ) -> None:
        self.column, self.unit = Column("", title, form="numbers" if many else "number"), unit
        attributes = {
            "placeholder": blank,
            "inputmode": "text" if many else "decimal",
            "class": "" if many else "short",
        }
        options.setdefault("required", not blank)
        super().__init__(label=title, help_text=help_text, widget=forms.TextInput(attributes), **options)

    def to_python(self, value: Any) -> Any:
        try:
            return self.column.parse(value) if isinstance(value, str) else value
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None

    def prepare_value(self, value: Any) -> Any:
        return value if isinstance(value, str) else self.column.text(value)


def date_field(title: Text, **options: Any) -> forms.DateField:
    return forms.DateField(
        label=title,
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
        validators=[MinValueValidator(date(2000, 1, 1)), MaxValueValidator(date(2199, 1, 1))],
        **options,
    )


def time_field(title: Text) -> forms.TimeField:
    return forms.TimeField(label=title, widget=forms.TimeInput({"type": "time"}, "%H:%M"))
