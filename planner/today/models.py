"""What operators record. No row is ever changed: a correction is a new row that points to the old one.

Places and valves go by their names in the plan, since a plan that came as a file may have no others.
"""

from datetime import datetime
from typing import Any, Self

from django.db import models

from networks.models import Network
from planner.publishing.models import Publication
from solver.schema import NAME_CHARACTERS


class Record(models.Model):
    author = models.CharField(max_length=150)
    recorded_at = models.DateTimeField(auto_now_add=True)
    corrects = models.OneToOneField("self", models.PROTECT, null=True, related_name="correction")
    is_void = models.BooleanField(default=False)  # It only takes back the one that it corrects.

    class Meta:
        abstract = True

    @classmethod
    def current(cls, **conditions: Any) -> models.QuerySet[Self]:
        return cls._default_manager.filter(correction=None, is_void=False, **conditions)


class Reading(Record):
    DAM = ""  # As a place: the dam of the season's outlook, which is no part of a plan. It is read in per cent.

    class Unit(models.TextChoices):
        PERCENT = "%", "%"
        CUBIC_METRES = "m3", "m³"
        METRES = "m", "m"
        CUBIC_METRES_AN_HOUR = "m3/h", "m³/h"
        LITRES_A_SECOND = "L/s", "L/s"

    network = models.ForeignKey(Network, models.PROTECT, related_name="readings")
    place = models.CharField(max_length=NAME_CHARACTERS)
    at = models.DateTimeField()
    typed = models.FloatField()
    unit = models.CharField(max_length=4, choices=Unit)
    value = models.FloatField()  # A reservoir's m³, or a source's m³/h.

    class Meta:
        ordering = ["at", "id"]
        indexes = [models.Index(fields=["network", "at"], name="reading_by_time")]

    def __str__(self) -> str:
        return f"{self.place} {self.at}"


class Tick(Record):
    """A line of the work orders, done."""

    publication = models.ForeignKey(Publication, models.PROTECT, related_name="ticks")
    valve = models.PositiveIntegerField()  # Its index in the plan's network.
    verb = models.CharField(max_length=10)
    planned_at = models.DateTimeField()
    at = models.DateTimeField()

    class Meta:
        ordering = ["planned_at", "id"]
        indexes = [models.Index(fields=["publication", "planned_at"], name="tick_by_time")]

    def __str__(self) -> str:
        return f"{self.verb} {self.valve} {self.at}"

    @classmethod
    def by_job(cls, publication: Publication, **conditions: Any) -> dict[tuple[int, str, datetime], Self]:
        """By valve, verb and planned time."""
        ticks = cls.current(publication=publication, **conditions)
        return {(own.valve, own.verb, own.planned_at): own for own in ticks}


class Breakage(Record):
    """A pipe, valve or pump that passes nothing for a while."""

    network = models.ForeignKey(Network, models.PROTECT, related_name="breakages")
    upstream = models.CharField(max_length=NAME_CHARACTERS)
    downstream = models.CharField(max_length=NAME_CHARACTERS)
    at = models.DateTimeField()
    until = models.DateTimeField()  # As expected, until it is corrected.
    note = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["at", "id"]

    def __str__(self) -> str:
        return f"{self.upstream} → {self.downstream}"
