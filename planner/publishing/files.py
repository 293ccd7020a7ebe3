"""A version's files by name, for its page and for the API."""

from collections.abc import Callable
from datetime import date

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import translation

from display.downloads import attachment
from planner.accounts.models import Utility
from planner.fields import date_field
from planner.publishing.edition import Edition
from planner.publishing.models import Publication
from planner.publishing.pieces import messages, work_orders
from planner.publishing.pieces.notices import notices_pdf
from planner.publishing.pieces.poster import Poster
from planner.publishing.residents.site import site_zip
from planner.runs.kinds import kind_of
from solver.faults import Fault, InputError, printable
from solver.messages import say


def file_names(publication: Publication) -> list[str]:
    names = ["poster.pdf", "poster.png", "work-orders.pdf", "message.txt", "site.zip", "notices.pdf", "schedule.pdf"]
    return [*names, "standing-sheet.pdf"] if publication.repeats else names


class Choices(forms.Form):
    """What an address may ask of a file. Each file heeds those that apply to it."""

    first = date_field("", required=False)
    days = forms.IntegerField(min_value=1, max_value=work_orders.MOST_DAYS, required=False)
    by = forms.ChoiceField(choices=[("day", ""), ("week", "")], required=False)
    paper = forms.ChoiceField(choices=[("a4", ""), ("a3", "")], required=False)
    sheet = forms.IntegerField(min_value=1, required=False)
    zone = forms.CharField(required=False)
    when = forms.ChoiceField(choices=[("period", ""), ("tomorrow", "")], required=False)


class Files:
    """Raises InputError for a bad choice in the address."""

    def __init__(self, edition: Edition, request: HttpRequest) -> None:
        query = request.GET.copy()
        if edition.publication.pk is None:
            query.pop("days", None)  # In a draft's address it names the rota's option.
        form = Choices(query)
        if not form.is_valid():
            raise InputError(
                Fault(
                    (key,), say("%(reason)s.", reason=str(errors[0]).rstrip(".")), printable(request.GET.get(key, ""))
                )
                for key, errors in form.errors.items()
            )
        self.edition, self.asked = edition, form.cleaned_data
        self.first: date | None = self.asked["first"]
        self.zones = [zone for zone in edition.zones if self.asked["zone"] in ("", str(zone.place_id))]
        if not self.zones:
            raise Http404
        # What goes to residents is in their language, whoever prints it.
        self.residents_language = getattr(request, "asked_language", "") or Utility.current().language

    def _schedule(self) -> bytes:
        write = kind_of(self.edition.publication.run).print_schedule
        assert write is not None
        return write(self.edition.schedule, self.edition.marks)

    def _work_orders(self, by_day: bool = False) -> bytes:
        by_day = by_day or self.asked["by"] == "day"
        return work_orders.work_orders_pdf(self.edition, self.first, self.asked["days"], by_day)

    def _picture(self) -> bytes:
        poster, number = Poster(self.edition, self.first), self.asked["sheet"] or 1
        if number > len(poster.sheets):
            raise Http404
        return poster.png(number)

    def message(self) -> str:
        write = messages.tomorrow_message if self.asked["when"] == "tomorrow" else messages.period_message
        with translation.override(self.residents_language):
            return write(self.edition, self.zones[0].place_id if self.asked["zone"] else None)

    @property
    def _for_residents(self) -> dict[str, Callable[[], bytes]]:
        return {
            "poster.pdf": lambda: Poster(self.edition, self.first).pdf(self.asked["paper"] or "a4"),
            "poster.png": self._picture,
            "message.txt": lambda: self.message().encode(),
            "site.zip": site_zip,
            "notices.pdf": lambda: notices_pdf(self.edition, self.zones),
        }

    @property
    def _for_staff(self) -> dict[str, Callable[[], bytes]]:
        return {
            "work-orders.pdf": self._work_orders,
            "crew.pdf": lambda: self._work_orders(by_day=True),
            "standing-sheet.pdf": lambda: work_orders.standing_sheet_pdf(self.edition),
            "schedule.pdf": self._schedule,
        }

    def download(self, name: str) -> HttpResponse:
        publication = self.edition.publication
        if name not in (*file_names(publication), "crew.pdf"):
            raise Http404
        with translation.override(
            self.residents_language if name in self._for_residents else translation.get_language()
        ):
            content = (self._for_residents | self._for_staff)[name]()
        if publication.pk is None:
            return attachment(content, publication.run.name, f"{publication.run_id}-{name}")
        return attachment(content, publication.town or publication.network.name, f"v{publication.version}-{name}")
