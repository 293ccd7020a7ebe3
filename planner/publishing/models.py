from datetime import datetime

from django.db import models
from django.urls import reverse

from networks.models import Network, Place
from planner.clock import hours_after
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
    def starts_at(self) -> datetime:
        return self.at(0)

    @property
    def ends_at(self) -> datetime:
        return self.at(24 * self.cycle_days * self.cycles)

    def at(self, hours: float) -> datetime:
        return hours_after(self.start, hours, self.time_zone)


class PublishedZone(models.Model):
    """All that residents are told about a zone, so that their pages never touch the network or the run."""

    publication = models.ForeignKey(Publication, models.CASCADE, related_name="zones")
    place = models.ForeignKey(Place, models.PROTECT, related_name="+")  # Keeps addresses the same across versions.
    name = models.CharField(max_length=NAME_CHARACTERS)
    neighbourhoods = models.JSONField()
    search_text = models.TextField()
    supply_h = models.JSONField()  # When water comes in one cycle, in hours from its start.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["publication", "place"], name="zone_once_per_publication")]

    def __str__(self) -> str:
        return self.name
