"""Today's levels, asked for on publishing. If they are too low, the first days are planned as a change."""

from django.contrib import messages
from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext as _

from display.sentences import fault_text, sentence
from planner.accounts.access import user_of
from planner.plans.schedule import Schedule
from planner.publishing.form import draft_of
from planner.publishing.models import Publication
from planner.publishing.versions import term_of
from planner.runs import state
from planner.today.changing.changes import Wishes, change_run, first_possible_h, usual_days
from planner.today.in_force import InForce
from planner.today.look_ahead import LookAhead
from planner.today.recording import records
from planner.today.recording.forms import LevelsForm
from solver.faults import InputError


class StartingLevels(LevelsForm):
    def __init__(self, schedule: Schedule, data: QueryDict | None) -> None:
        edition = draft_of(schedule)
        edition.publication.network_id = schedule.run.network_id or 0
        super().__init__(InForce(edition.term, edition), data, has_sources=False)

    def next_page(self, request: HttpRequest, publication: Publication) -> str:
        if not self.readings:
            return publication.get_absolute_url()
        records.save_readings(publication.network_id, self.readings, user_of(request).username)
        ahead = LookAhead(InForce(term_of(Publication.objects.get(pk=publication.pk))))
        if ahead.shortage is None:
            return publication.get_absolute_url()
        wishes = Wishes(
            first_possible_h(ahead, ahead.today.now_h), usual_days(ahead), {}, _("The reservoirs are low at the start")
        )
        warning = _("From today's levels it would not hold: %(shortage)s") % {
            "shortage": ahead.shortage_text(ahead.shortage)
        }
        try:
            run = state.submit(change_run(ahead, wishes, user_of(request)))
        except (InputError, state.TooManyRunsError) as error:
            reason = fault_text(error.faults[0]) if isinstance(error, InputError) else sentence(error.reason)
            messages.warning(request, f"{warning} {reason}")
            return publication.get_absolute_url()
        messages.warning(request, f"{warning} {_('These first days catch up. Publish them too.')}")
        return run.get_absolute_url()
