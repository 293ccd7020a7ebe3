"""How a table's columns were read, as a form; and the choices that are kept for the next file."""

from typing import Any

from django.utils.translation import gettext as _

from networks.importing.reading import AUTOMATIC, LEFT_OUT, ColumnUse
from networks.importing.tables.subjects import PLACES
from networks.importing.tables.units import unit_text
from networks.importing.template import heading
from networks.models import ColumnChoice


def remembered_answers() -> dict[str, str]:
    answers: dict[str, str] = {}
    for choice in ColumnChoice.objects.all():
        answers |= {f"column.{choice.heading}": choice.key, f"unit.{choice.heading}": choice.unit}
    return answers


def remember(columns: list[ColumnUse]) -> None:
    for use in columns:
        if use.id.isdigit():
            continue  # It has no heading to know it by.
        if use.chosen_key or use.chosen_unit:
            ColumnChoice.objects.update_or_create(
                heading=use.id[:200], defaults={"key": use.chosen_key, "unit": use.chosen_unit}
            )
        else:
            ColumnChoice.objects.filter(heading=use.id).delete()


def column_rows(columns: list[ColumnUse]) -> list[dict[str, Any]]:
    """Numbers that were not understood come first."""
    meanings = sorted(((key, heading(key)) for key in PLACES.keys), key=lambda meaning: meaning[1])
    rows = []
    for use in columns:
        as_read = heading(use.key) if use.key else _("Not understood")
        units = [(unit, unit_text(unit)) for unit in PLACES.offered_units(use.key)]
        unit_as_read = unit_text(use.unit) if use.unit else _("Not stated")
        rows.append(
            {
                "use": use,
                "is_open": use.is_numeric and not use.key and not use.chosen_key,
                "meanings": [
                    (AUTOMATIC, _("Go by the heading") if use.chosen_key else as_read),
                    (LEFT_OUT, _("Leave it out")),
                    *meanings,
                ],
                "units": [(AUTOMATIC, _("Go by the heading") if use.chosen_unit else unit_as_read), *units]
                if units
                else [],
            }
        )
    return sorted(rows, key=lambda row: not row["is_open"])
