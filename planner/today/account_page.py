"""The account of a past period, as a page, a PDF and a spreadsheet."""

from datetime import timedelta
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from display.dates import end_text, moment_text
from display.downloads import attachment
from display.numbers import number
from display.spreadsheets import Table, as_xlsx
from planner.clock import DAY, instant, local, midnight
from planner.fields import date_field
from planner.printing import pdf
from planner.publishing.pieces.change_notice import changed_zones
from planner.publishing.versions import network_terms
from planner.today.account import Account, hours_in

MOST_DAYS, USUAL_DAYS = 370, 30


class PeriodForm(forms.Form):
    first = date_field(gettext_lazy("First day"))
    last = date_field(gettext_lazy("Last day"))

    def clean(self) -> None:
        if not self.errors and not 0 <= (self.cleaned_data["last"] - self.cleaned_data["first"]).days < MOST_DAYS:
            self.add_error("last", _("Choose a day from the first day on, and within a year of it."))


def account_page(request: HttpRequest, network_id: int, ending: str = "") -> HttpResponse:
    if not (terms := network_terms(network_id)) or ending not in ("", "pdf", "xlsx"):
        raise Http404
    latest = terms[-1].publication
    now = local(timezone.now(), latest.time_zone).replace(second=0, microsecond=0)
    last = min(now, local(terms[-1].until, latest.time_zone)).date()
    usual = {"first": min(last, max(terms[0].publication.start_date, last - timedelta(days=USUAL_DAYS))), "last": last}
    form, town = PeriodForm(usual | request.GET.dict()), latest.town or latest.network.name
    context: dict[str, Any] = {"form": form, "town": town, "network_id": network_id}
    if not form.is_valid():
        return render(request, "today/account.html", context, status=400 if ending else 200)
    start, end = (
        instant(midnight(day), latest.time_zone)
        for day in (form.cleaned_data["first"], form.cleaned_data["last"] + DAY)
    )
    account = Account(network_id, (start, max(start, min(end, now))))
    period = _("%(start)s to %(end)s") % {"start": moment_text(start), "end": end_text(account.period[1])}
    zones, changes, name = _zone_table(account), _change_table(account), f"{start:%Y%m%d}-account.{ending}"
    if ending == "xlsx":
        notes = [[town], [period], *([line] for line in _method())]
        return attachment(as_xlsx({_("Zones"): zones, _("Changes"): changes, _("Notes"): notes}), town, name)
    context |= {
        "period": period,
        "answer": _answer(account),
        "zones": _as_text(zones),
        "changes": _as_text(changes),
        "method": _method(),
    }
    return attachment(_pdf(context), town, name) if ending else render(request, "today/account.html", context)


def _answer(account: Account) -> str:
    zones = list(account.zones.values())
    if not zones:
        return _("No timetable was in force in this period.")
    planned_h, unrecorded_h = (sum(hours_in(getattr(zone, key)) for zone in zones) for key in ("planned", "unrecorded"))
    if not any(zone.given for zone in zones):
        return _("No turn was recorded in this period, so what was given is not known.")
    words = {
        "percent": number(int(100 * (1 - unrecorded_h / (planned_h or 1)) + 1e-6)),
        "changes": len(account.amendments),
    }
    return _("The crew recorded %(percent)s%% of the planned hours. Changes published: %(changes)s.") % words


def _zone_table(account: Account) -> Table:
    headings = [
        _("Zone"),
        _("Hours promised"),
        _("Hours after changes"),
        _("Hours given"),
        _("Hours not recorded"),
        _("Longest wait planned (hours)"),
        _("Longest wait recorded (hours)"),
    ]
    rows: list[list[Any]] = []
    for zone in account.zones.values():
        is_whole = not zone.unrecorded and bool(zone.given)
        figures = [
            *map(hours_in, (zone.promised, zone.planned)),
            hours_in(zone.given) if zone.given or not zone.unrecorded else None,
            hours_in(zone.unrecorded),
            zone.longest_wait_h(zone.planned),
            zone.longest_wait_h(zone.given) if is_whole else None,
        ]
        rows.append([zone.name, *(_("not recorded") if figure is None else round(figure, 1) for figure in figures)])
    return [headings, *rows]


def _change_table(account: Account) -> Table:
    rows = [
        (
            own.published_at,
            [
                moment_text(own.published_at),
                own.author,
                own.reason,
                _("All"),
                _("Version %(number)s") % {"number": own.version} + f": {moment_text(own.start)}",
            ],
        )
        for own in account.versions
    ]
    for edition, own in account.amendments:
        told = [(zone["name"], " ".join(zone["lines"])) for zone in changed_zones(edition, own)]
        for zone, text in told or [("–", _("Every promised turn can be kept."))]:
            rows.append((own.published_at, [moment_text(own.published_at), own.author, own.reason, zone, text]))
    headings = [_("Published on"), _("By"), _("Reason"), _("Zone"), _("What changed")]
    return [headings, *(row for _at, row in sorted(rows, key=lambda row: row[0]))]


def _method() -> list[str]:
    return [
        _("Hours promised are those of each version as first published. Time with no timetable in force is left out."),
        _(
            "Hours given run from an opening to its closing, at the real times, where the crew ticked off both. They "
            "say that the valve was open, not that water reached every house. Any other turn is not recorded."
        ),
        _("A longest wait is recorded only if every turn of the period is."),
    ]


def _as_text(table: Table) -> dict[str, Any]:
    return {
        "headings": table[0],
        "rows": [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in table[1:]],
    }


def _pdf(context: dict[str, Any]) -> bytes:
    def section(title: str, table: dict[str, Any], texts: int) -> dict[str, Any]:
        tables = [table | {"more": "", "texts": texts}]
        return {"title": title, "text": [], "figures": [], "drawings": [], "tables": tables, "new-page": False}

    return pdf(
        "report.typ",
        {
            "title": f"{context['town']}: {_('Water promised and given')}",
            "period": context["period"],
            "stamp": "",
            "version": moment_text(timezone.now()),
            "answer": context["answer"],
            "warnings": [],
            "figures": [],
            "sections": [section(_("Zones"), context["zones"], 1), section(_("Changes"), context["changes"], 5)],
            "method": [_("How this was worked out"), context["method"]],
        },
    )
