from collections import defaultdict
from datetime import date, datetime
from functools import cached_property

from django.db import models
from django.urls import reverse

from networks.models import Network, Place
from planner.clock import DAY, FOREVER, Course, Instead, Span, first_day, hours_after, instant, local, midnight
from planner.runs.models import Run
from solver.schema import NAME_CHARACTERS


class Publication(models.Model):
    """One version of a network's timetable. Nothing but its withdrawal is ever written after it is made."""

    network = models.ForeignKey(Network, models.PROTECT, related_name="publications")
    version = models.PositiveIntegerField()
    run = models.ForeignKey(Run, models.PROTECT, related_name="publications")
    start_date = models.DateField()
    start_time = models.TimeField()
    time_zone = models.CharField(max_length=60)
    cycle_days = models.PositiveSmallIntegerField()
    cycles = models.PositiveSmallIntegerField(default=1)
    is_rota = models.BooleanField(default=False)
    last_date = models.DateField(null=True)  # With either of these two, `cycles` does not count.
    is_open_ended = models.BooleanField(default=False)
    holidays = models.JSONField(default=list)  # ISO dates.
    town = models.CharField(max_length=NAME_CHARACTERS, blank=True)  # As residents know it.
    reason = models.CharField(max_length=200)
    note = models.TextField(blank=True)
    pressure_hours = models.FloatField()
    author = models.CharField(max_length=150)
    published_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["version"]
        constraints = [models.UniqueConstraint(fields=["network", "version"], name="publication_version")]

    def __str__(self) -> str:
        return f"{self.network} ({self.version})"

    def get_absolute_url(self) -> str:
        return reverse("publication", args=[self.pk])

    @property
    def start(self) -> datetime:
        """On the wall clock."""
        return datetime.combine(self.start_date, self.start_time)

    @property
    def hour_zero(self) -> datetime:
        return first_day(self.start_date, self.cycle_days) if self.is_rota else self.start

    @cached_property
    def starts_at(self) -> datetime:
        return instant(self.start, self.time_zone)

    @cached_property
    def ends_at(self) -> datetime:
        if self.is_open_ended:
            return FOREVER
        if self.last_date:
            return instant(midnight(self.last_date) + DAY, self.time_zone)
        return hours_after(self.start, 24 * self.cycle_days * self.cycles, self.time_zone)

    @property
    def repeats(self) -> bool:
        return self.is_rota or self.cycles > 1

    @property
    def holiday_dates(self) -> list[date]:
        return list(map(date.fromisoformat, self.holidays))

    def course(self, until: datetime | None = None) -> Course:
        end = local(until or self.ends_at, self.time_zone)
        by_zone: dict[str, list[Instead]] = defaultdict(list)
        for amendment in self.amendment_list:
            for name, turns_h in amendment.supply_h.items():
                by_zone[name].append(amendment.instead(turns_h))
        return Course(self.hour_zero, 24.0 * self.cycle_days, self.time_zone, self.starts_at, end, by_zone)

    @cached_property
    def amendment_list(self) -> list["Amendment"]:
        return list(self.amendments.all()) if self.pk else []


class PublishedZone(models.Model):
    """All that residents are told about a zone, so that their pages never touch the network or the run."""

    publication = models.ForeignKey(Publication, models.CASCADE, related_name="zones")
    place = models.ForeignKey(Place, models.PROTECT, related_name="+")  # Keeps addresses the same across versions.
    name = models.CharField(max_length=NAME_CHARACTERS)
    neighbourhoods = models.JSONField()
    search_text = models.TextField(blank=True)  # Not read any more. Stored rows keep theirs.
    supply_h = models.JSONField()  # When water comes in one cycle, in hours from its start.
    holiday_h = models.JSONField(default=list)  # When it also comes, once, in hours from the first cycle's start.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["publication", "place"], name="zone_once_per_publication")]

    def __str__(self) -> str:
        return self.name

    @property
    def known_as(self) -> list[str]:
        """The names under which its residents look for it."""
        return self.neighbourhoods or [self.name]

    def spans(self, course: Course, window: Span) -> list[Span]:
        return course.spans(self.supply_h, self.holiday_h, window, course.amendments.get(self.name, ()))

    def usual_spans(self, course: Course, window: Span) -> list[Span]:
        """As first published."""
        return course.spans(self.supply_h, self.holiday_h, window)


class Amendment(models.Model):
    """A few days of a rota that differ from it. It is never changed; a later one may override it.

    Its hours count from the publication's hour zero. Valves go by their index in the plan's network.
    """

    publication = models.ForeignKey(Publication, models.CASCADE, related_name="amendments")
    number = models.PositiveIntegerField()
    run = models.ForeignKey(Run, models.PROTECT, related_name="amendments")
    from_h = models.FloatField()
    until_h = models.FloatField()
    supply_h = models.JSONField()  # By zone that changes: all its turns in these hours.
    changes = models.JSONField()  # For each such zone: its `zone`, and the `promised_h` and `planned_h` that differ.
    openings_h = models.JSONField()  # By valve that changes.
    limits_m3h = models.JSONField()  # By valve that is set otherwise than in the rota; null is fully open.
    limits_until_h = models.FloatField()  # When the crew sets those back.
    closures = models.JSONField()  # Each is a valve, and the hours from and until which it is under repair.
    levels_m3 = models.JSONField()  # That it starts from, and the next the yields that it counts on.
    daily_m3 = models.JSONField()
    reason = models.CharField(max_length=200)
    author = models.CharField(max_length=150)
    published_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["publication", "number"], name="amendment_number")]

    def __str__(self) -> str:
        return f"{self.publication}.{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("amendment", args=[self.pk])

    def instead(self, turns_h: list[list[float]]) -> Instead:
        return Instead((self.from_h, self.until_h), [(opens_h, closes_h) for opens_h, closes_h in turns_h])

    @property
    def span(self) -> Span:
        zero, time_zone = self.publication.hour_zero, self.publication.time_zone
        return hours_after(zero, self.from_h, time_zone), hours_after(zero, self.until_h, time_zone)
