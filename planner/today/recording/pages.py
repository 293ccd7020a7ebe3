"""Where readings, turns done and breakages are recorded, and mistakes put right."""

from datetime import UTC, datetime, time

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from planner.accounts.access import user_of
from planner.clock import DAY, instant, wall_clock
from planner.today.in_force import InForce
from planner.today.models import Breakage, Reading, Tick
from planner.today.recording import records
from planner.today.recording.forms import BreakageForm, LogForm, ReadingsForm
from planner.today.recording.reading_log import checked_time


def readings(request: HttpRequest, network_id: int) -> HttpResponse:
    today, is_log = InForce.of(network_id), "log" in request.POST
    typed = ReadingsForm(today, request.POST if request.method == "POST" and not is_log else None)
    pasted = LogForm(today, request.POST if is_log else None)
    if (form := pasted if is_log else typed).is_valid():
        count = records.save_readings(network_id, form.readings, user_of(request).username, may_restore=not is_log)
        words = {"new": count, "known": len(form.readings) - count}
        text = (
            _("Readings recorded: %(new)s. Already known: %(known)s.")
            if words["known"]
            else _("Readings recorded: %(new)s.")
        )
        messages.success(request, text % words)
        return redirect("today", network_id)
    rows = (
        Reading.objects.filter(network_id=network_id, is_void=False).select_related("correction").order_by("-at", "-id")
    )
    page = Paginator(rows, 40).get_page(request.GET.get("page"))
    return render(request, "today/readings.html", {"today": today, "form": typed, "log_form": pasted, "page": page})


@require_POST
def take_back_reading(request: HttpRequest, reading_id: int) -> HttpResponse:
    reading = get_object_or_404(Reading, pk=reading_id)
    records.correct(Reading, reading.network_id, reading_id, user_of(request).username, is_void=True)
    messages.success(request, _("That reading no longer counts. If it was mistyped, type the right one with its time."))
    return redirect("readings", reading.network_id)


@require_POST
def tick(request: HttpRequest, network_id: int) -> HttpResponse:
    today, posted, author = InForce.of(network_id), request.POST, user_of(request).username
    try:
        planned_at = datetime.fromtimestamp(int(posted["planned"]), UTC)
        clock = time.fromisoformat(posted["time"]) if posted.get("time") else None
        named = int(posted["valve"]), posted["verb"]
    except (KeyError, ValueError, OverflowError, OSError):
        raise BadRequest from None
    back = f"{reverse('today', args=[network_id])}#valves"
    is_near = abs(planned_at - today.now) < 31 * DAY
    if not is_near or all(
        (own.site.valve, own.verb.name) != named for own in today.work.actions((planned_at, planned_at))
    ):
        messages.error(request, _("The work orders have changed, and that line is no longer on them."))
        return redirect(back)
    keys = {"publication": today.publication, "valve": named[0], "verb": named[1], "planned_at": planned_at}
    if "undo" in posted:
        for own in Tick.current(**keys):
            records.correct(Tick, network_id, own.pk, author, is_void=True)
        return redirect(back)
    try:
        at = today.now if clock is None else checked_time(today, _nearest(today, planned_at, clock))
    except ValueError as error:
        messages.error(request, str(error))
        return redirect("today", network_id)
    records.save_tick(Tick(**keys, at=at, author=author), corrects=clock is not None)
    return redirect(back)


def _nearest(today: InForce, planned_at: datetime, clock: time) -> datetime:
    """The crew gives only a time. It is on the day that puts it nearest to the planned one."""
    day = wall_clock(today.local(planned_at)).date()
    moments = (instant(datetime.combine(day + days * DAY, clock), today.course.time_zone) for days in (-1, 0, 1))
    return min(moments, key=lambda moment: abs(moment - planned_at))


def breakage(request: HttpRequest, network_id: int, breakage_id: int = 0) -> HttpResponse:
    today, user = InForce.of(network_id), user_of(request)
    earlier = get_object_or_404(Breakage.current(network_id=network_id), pk=breakage_id) if breakage_id else None
    form = BreakageForm(today, request.POST if request.method == "POST" else None, earlier)
    if earlier and (ending := request.POST.get("ending")):
        is_void = ending != "mended" or today.now <= earlier.at
        changes = {"is_void": True} if is_void else {"until": min(earlier.until, today.now)}
        records.correct(Breakage, network_id, earlier.pk, user.username, **changes)
        if any(own.until_h > today.now_h for own in today.publication.amendment_list):
            messages.success(
                request, _("The published change still holds. A manager can plan it again, to give water back.")
            )
        return redirect("today", network_id)
    if not form.is_valid():
        return render(request, "today/breakage.html", {"today": today, "form": form, "earlier": earlier})
    if earlier:
        records.correct(Breakage, network_id, earlier.pk, user.username, **form.values)
    else:
        records.save_breakage(Breakage(network_id=network_id, author=user.username, **form.values))
    if user.is_operator:
        messages.success(request, _("It is recorded. Tell a manager, who can change the timetable."))
    return redirect("today" if user.is_operator else "change", network_id)
