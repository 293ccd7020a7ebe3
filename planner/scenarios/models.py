"""A scenario: the period, the rules, and what differs from the network's usual values."""

from datetime import datetime, time

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from networks.models import Network, Place, Valve
from solver.schema import NAME_CHARACTERS


class Scenario(models.Model):
    class Method(models.TextChoices):
        ROTA = "rota", _("Rota")
        SHIFTS = "shifts", _("Shift plan")

    class Goal(models.TextChoices):
        FAIR = "fair", _("Fair shares")
        WEIGHTED = "weighted", _("Weighted score")

    class Consumption(models.TextChoices):
        STEADY = "steady", _("Steadily, day by day")
        FREE = "free", _("Any amount at any time")

    network = models.ForeignKey(Network, models.CASCADE, related_name="scenarios")
    name = models.CharField(max_length=NAME_CHARACTERS)
    notes = models.TextField(blank=True)
    method = models.CharField(max_length=10, choices=Method, default=Method.SHIFTS)
    # Wall-clock time, since a crew's shift starts at the same hour whatever the clocks do.
    start_date = models.DateField()
    start_time = models.TimeField(default=time(6))
    days = models.PositiveSmallIntegerField(default=7)
    shifts_per_day = models.PositiveSmallIntegerField(default=3)
    shift_hours = models.FloatField(null=True)
    goal = models.CharField(max_length=10, choices=Goal, default=Goal.FAIR)
    consumption = models.CharField(max_length=10, choices=Consumption, default=Consumption.STEADY)
    volume_factor = models.FloatField(null=True)
    fairness_factor = models.FloatField(null=True)
    valves_factor = models.FloatField(null=True)
    storage_factor = models.FloatField(null=True)
    shift_demand = models.JSONField(null=True)
    max_dry_hours = models.FloatField(null=True)
    min_litres_per_person_day = models.FloatField(null=True)  # For every zone that has no higher one.
    repeatable = models.BooleanField(default=False)
    max_operations_per_shift = models.PositiveIntegerField(null=True)
    repeat_days = models.PositiveSmallIntegerField(null=True)
    crew_hours = models.JSONField(null=True)
    max_operations_per_hour = models.PositiveIntegerField(null=True)
    margin = models.FloatField(default=0)
    are_sources_even = models.BooleanField(default=False)  # For each source that has no hourly limit of its own.
    basic_litres_per_person_day = models.FloatField(default=110)
    tanker_m3 = models.FloatField(default=10)
    time_limit_s = models.FloatField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(condition=Q(days__gt=0, shifts_per_day__gt=0), name="scenario_has_shifts")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("scenario", args=[self.pk])

    @property
    def start(self) -> datetime:
        return datetime.combine(self.start_date, time() if self.is_rota else self.start_time)

    @property
    def is_rota(self) -> bool:
        return self.method == self.Method.ROTA


def usual_cycles() -> list[int]:
    return [1, 2, 3, 7]


def every_weekday() -> list[int]:
    return [1, 2, 3, 4, 5, 6, 7]


class RotaRules(models.Model):
    """What a rota's scenario has besides. Zones are named by their ids, which are never deleted."""

    scenario = models.OneToOneField(Scenario, models.CASCADE, primary_key=True, related_name="rota_rules")
    cycle_days = models.JSONField(default=usual_cycles)
    step_minutes = models.PositiveSmallIntegerField(default=60)
    crew_from_h = models.FloatField(default=6)
    crew_until_h = models.FloatField(default=20)
    crew_weekdays = models.JSONField(default=every_weekday)
    max_operations_per_hour = models.PositiveIntegerField(null=True, default=4)
    min_turn_hours = models.FloatField(default=3)
    max_dry_fraction = models.FloatField(default=1)
    open_limits = models.JSONField(default=list)
    margin = models.FloatField(default=0.05)
    reserve_fraction = models.FloatField(default=0.1)  # Of each reservoir that has no reserve of its own.
    draw_factor = models.FloatField(default=2.5)
    hourly_demand = models.JSONField(null=True)
    lowered_draws = models.JSONField(default=dict)  # By zone: the m³/h that stand in for an impossible assumed draw.
    today = models.JSONField(default=dict)  # By zone: its line of the timetable in force, as typed.

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(margin__range=(0, 1), reserve_fraction__range=(0, 1), max_dry_fraction__range=(0, 1)),
                name="rota_fractions",
            )
        ]

    def __str__(self) -> str:
        return str(self.scenario)


class PinnedValve(models.Model):
    """Turns that are promised, so that a rota is planned around them."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="pinned_valves")
    valve = models.ForeignKey(Valve, models.CASCADE, related_name="+")
    cycle_days = models.PositiveSmallIntegerField()
    turns_h = models.JSONField(null=True)  # Null is always open.
    limit_m3h = models.FloatField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["scenario", "valve"], name="one_pin_per_valve")]

    def __str__(self) -> str:
        return str(self.valve)


class PlaceChange(models.Model):
    """Null keeps the network's value."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="place_changes")
    place = models.ForeignKey(Place, models.CASCADE, related_name="+")
    daily_m3 = models.JSONField(null=True)  # One number, or one for each day.
    daily_fall_m3 = models.FloatField(null=True)
    stock_m3 = models.FloatField(null=True)
    initial_m3 = models.FloatField(null=True)
    reserve_m3 = models.FloatField(null=True)
    relevance = models.FloatField(null=True)
    priority = models.FloatField(null=True)
    min_litres_per_person_day = models.FloatField(null=True)
    max_dry_hours = models.FloatField(null=True)
    waited_hours = models.FloatField(null=True)
    max_m3h = models.FloatField(null=True)
    draw_m3h = models.FloatField(null=True)
    leak_m3h = models.FloatField(null=True)
    group = models.CharField(max_length=NAME_CHARACTERS, null=True)  # noqa: DJ001

    class Meta:
        constraints = [models.UniqueConstraint(fields=["scenario", "place"], name="one_change_per_place")]

    def __str__(self) -> str:
        return str(self.place)


class ValveChange(models.Model):
    """Null keeps the network's value."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="valve_changes")
    valve = models.ForeignKey(Valve, models.CASCADE, related_name="+")
    min_m3h = models.FloatField(null=True)
    max_m3h = models.FloatField(null=True)
    loss = models.FloatField(null=True)
    throttle = models.BooleanField(null=True)
    remote = models.BooleanField(null=True)
    off_hours = models.JSONField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["scenario", "valve"], name="one_change_per_valve")]

    def __str__(self) -> str:
        return str(self.valve)


class Lock(models.Model):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="locks")
    valve = models.ForeignKey(Valve, models.CASCADE, related_name="+")
    day = models.PositiveSmallIntegerField()
    shift = models.PositiveSmallIntegerField()
    is_open = models.BooleanField()

    class Meta:
        ordering = ["day", "shift", "id"]
        constraints = [models.UniqueConstraint(fields=["scenario", "valve", "day", "shift"], name="one_lock_per_cell")]

    def __str__(self) -> str:
        return f"{self.valve} ({self.day}, {self.shift})"


class Repair(models.Model):
    """Closes a valve in every shift that the period touches."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="repairs")
    valve = models.ForeignKey(Valve, models.CASCADE, related_name="+")
    start_date = models.DateField()
    start_time = models.TimeField()
    hours = models.FloatField()

    class Meta:
        ordering = ["start_date", "start_time", "id"]
        constraints = [models.CheckConstraint(condition=Q(hours__gt=0), name="repair_takes_time")]

    def __str__(self) -> str:
        return f"{self.valve} ({self.start})"

    @property
    def start(self) -> datetime:
        return datetime.combine(self.start_date, self.start_time)


class Sweep(models.Model):
    """A scenario solved at several yields."""

    scenario = models.ForeignKey(Scenario, models.SET_NULL, null=True, related_name="sweeps")
    name = models.CharField(max_length=NAME_CHARACTERS)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("sweep", args=[self.pk])


class Stage(models.Model):
    sweep = models.ForeignKey(Sweep, models.CASCADE, related_name="stages")
    percent = models.PositiveSmallIntegerField()
    run = models.ForeignKey("planner.Run", models.CASCADE, related_name="stages")

    class Meta:
        ordering = ["-percent"]

    def __str__(self) -> str:
        return f"{self.sweep} ({self.percent}%)"
