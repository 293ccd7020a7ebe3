"""A new study starts with the currency, prices and catalogues that were last typed into a form."""

from django.utils.translation import gettext as _

from planner.runs.kinds import Document
from planner.runs.models import Run
from planner.studies.common.form import KEY_SEPARATOR, value_at
from planner.studies.common.kind import Study
from solver.hydraulics.files.pipes import pipes_in

TYPED = "typed_currency"  # In a run's origin. A file that was sent may be about anybody's prices.


def with_last_prices(study: Study, proposed: Document) -> tuple[Document, str]:
    """With a note for the form on where its prices come from."""
    typed = Run.objects.filter(origin__has_key=TYPED)
    if not study.form.remembered or (latest := typed.only("origin").first()) is None:
        return proposed, ""
    currency = latest.origin[TYPED]
    problem = proposed | {"currency": currency}
    if (last := typed.filter(format=study.format).first()) is None or last.problem["currency"] != currency:
        has_prices = any(value_at(proposed, name.split(KEY_SEPARATOR)) for name in study.form.remembered)
        note = _("The proposed prices are not in %(currency)s. Enter your own, and they are kept for the next study.")
        return problem, note % {"currency": currency} if has_prices and proposed.get("currency") != currency else ""
    for name in study.form.remembered:
        *parents, key = path = name.split(KEY_SEPARATOR)
        holder = problem
        for parent in parents:
            holder[parent] = dict(holder.get(parent) or {})
            holder = holder[parent]
        holder[key] = _fitting(value_at(last.problem, path), last.problem, proposed)
    return problem, _("The currency and prices are those of your last study, run %(number)s.") % {"number": last.pk}


def _fitting(value: object, last: Document, new: Document) -> object:
    """A pipe's roughness means something else under another head-loss formula, or in other units."""
    if isinstance(value, list) and "inp" in new and _terms(last["inp"]) != _terms(new["inp"]):
        return [
            {key: own for key, own in row.items() if key != "roughness"} if isinstance(row, dict) else row
            for row in value
        ]
    return value


def _terms(inp: str) -> tuple[str, float]:
    file = pipes_in(inp).inp
    return file.head_loss_formula, file.units.length_m if file.head_loss_formula == "D-W" else 1.0
