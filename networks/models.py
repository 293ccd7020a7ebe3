"""A network's places and valves. The rules for their values live in the solver's schema."""

from functools import cached_property

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from solver.hydraulics.files.decoding import decode
from solver.hydraulics.files.pipes import Pipes, pipes_in
from solver.schema import NAME_CHARACTERS
from solver.supply.network import TAG_CHARACTERS


class Network(models.Model):
    name = models.CharField(max_length=NAME_CHARACTERS)
    notes = models.TextField(blank=True)
    version = models.PositiveIntegerField(default=0)
    is_archived = models.BooleanField(default=False)
    pipe_network = models.ForeignKey("PipeNetwork", models.PROTECT, null=True, related_name="networks")
    shut_links = models.JSONField(default=list)  # Of the pipe network, that have to stay closed.
    fill_hours = models.FloatField(null=True)  # Of an empty household tank, for checks against the pipes.

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def lock(cls, network_id: int) -> None:
        """Until the transaction ends, so that what is recorded or published for one town is done in turn."""
        list(cls.objects.select_for_update().filter(pk=network_id))


class Place(models.Model):
    """A removed place keeps its row, so that scenarios can say what they have lost."""

    class Kind(models.TextChoices):
        SOURCE = "source", _("Source")
        RESERVOIR = "reservoir", _("Reservoir")
        ZONE = "zone", _("Zone")

    network = models.ForeignKey(Network, models.CASCADE, related_name="places")
    kind = models.CharField(max_length=10, choices=Kind)
    name = models.CharField(max_length=NAME_CHARACTERS)
    notes = models.TextField(blank=True)
    position = models.PositiveIntegerField()
    is_removed = models.BooleanField(default=False)

    class Meta:
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["network", "name"], condition=Q(is_removed=False), name="place_name")
        ]

    def __str__(self) -> str:
        return self.name


class Source(models.Model):
    place = models.OneToOneField(Place, models.CASCADE, primary_key=True)
    daily_m3 = models.FloatField(null=True)
    stock_m3 = models.FloatField(null=True)
    max_m3h = models.FloatField(null=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(daily_m3__gte=0, stock_m3__gte=0), name="source_volumes")]

    def __str__(self) -> str:
        return self.place.name


class Reservoir(models.Model):
    place = models.OneToOneField(Place, models.CASCADE, primary_key=True)
    capacity_m3 = models.FloatField()
    initial_m3 = models.FloatField(default=0)
    reserve_m3 = models.FloatField(default=0)
    depth_m = models.FloatField(null=True)
    relevance = models.FloatField(default=1)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(capacity_m3__gte=0, initial_m3__gte=0, reserve_m3__gte=0, relevance__gte=1),
                name="reservoir_volumes",
            )
        ]

    def __str__(self) -> str:
        return self.place.name


class Zone(models.Model):
    place = models.OneToOneField(Place, models.CASCADE, primary_key=True)
    households = models.PositiveIntegerField()
    residents_per_household = models.FloatField()
    litres_per_person_day = models.FloatField()
    tank_m3_per_household = models.FloatField()
    initial_m3 = models.FloatField(default=0)
    relevance = models.FloatField(default=1)
    priority = models.FloatField(default=1)
    min_litres_per_person_day = models.FloatField(default=0)
    max_dry_hours = models.FloatField(null=True)
    neighbourhoods = models.JSONField(default=list)
    draw_m3h = models.FloatField(null=True)
    leak_m3h = models.FloatField(default=0)
    group = models.CharField(max_length=NAME_CHARACTERS, null=True)  # noqa: DJ001  As in a problem file.

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(
                    households__gt=0, residents_per_household__gt=0, litres_per_person_day__gt=0, priority__gt=0
                ),
                name="zone_has_demand",
            ),
            models.CheckConstraint(condition=Q(tank_m3_per_household__gte=0, initial_m3__gte=0), name="zone_volumes"),
        ]

    def __str__(self) -> str:
        return self.place.name


class Valve(models.Model):
    network = models.ForeignKey(Network, models.CASCADE, related_name="valves")
    upstream = models.ForeignKey(Place, models.CASCADE, related_name="outlets")
    downstream = models.ForeignKey(Place, models.CASCADE, related_name="feeds")
    min_m3h = models.FloatField(default=0)
    max_m3h = models.FloatField(null=True)
    loss = models.FloatField(default=0)
    throttle = models.BooleanField(default=True)
    remote = models.BooleanField(default=False)
    off_hours = models.JSONField(default=list)
    tag = models.CharField(max_length=TAG_CHARACTERS, blank=True)
    location = models.CharField(max_length=NAME_CHARACTERS, blank=True)
    notes = models.TextField(blank=True)
    position = models.PositiveIntegerField()
    is_removed = models.BooleanField(default=False)

    class Meta:
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(
                fields=["upstream", "downstream"], condition=Q(is_removed=False), name="valve_ends"
            ),
            models.CheckConstraint(condition=~Q(upstream=F("downstream")), name="valve_joins_two_places"),
            models.CheckConstraint(condition=Q(min_m3h__gte=0, loss__gte=0, loss__lt=1), name="valve_values"),
        ]

    def __str__(self) -> str:
        return f"{self.upstream.name} → {self.downstream.name}"


class Revision(models.Model):
    """A network as it stood after one saved change."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="revisions")
    version = models.PositiveIntegerField()
    author = models.CharField(max_length=150, blank=True)
    saved_at = models.DateTimeField(auto_now_add=True)
    name = models.CharField(max_length=NAME_CHARACTERS)
    notes = models.TextField(blank=True)
    layout = models.JSONField()
    changes = models.JSONField()  # From the version before; see networks.changes.

    class Meta:
        ordering = ["-version"]
        constraints = [models.UniqueConstraint(fields=["network", "version"], name="revision_version")]

    def __str__(self) -> str:
        return f"{self.name} ({self.version})"


class ColumnChoice(models.Model):
    """What an admin said a table's heading means, for the next file that has it."""

    heading = models.CharField(max_length=NAME_CHARACTERS, unique=True)
    key = models.CharField(max_length=40, blank=True)
    unit = models.CharField(max_length=40, blank=True)

    def __str__(self) -> str:
        return self.heading


class PipeNetwork(models.Model):
    """An EPANET file, kept byte for byte as it was uploaded."""

    name = models.CharField(max_length=NAME_CHARACTERS)
    content = models.BinaryField()
    encoding = models.CharField(max_length=20, blank=True)  # Only if the file is not Unicode.
    inspection = models.JSONField()
    author = models.CharField(max_length=150, blank=True)
    imported_at = models.DateTimeField(auto_now_add=True)
    is_archived = models.BooleanField(default=False)

    class Meta:
        ordering = ["is_archived", "name", "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("pipe_network", args=[self.pk])

    @cached_property
    def text(self) -> str:
        return decode(bytes(self.content), self.encoding)[0]

    @property
    def pipes(self) -> Pipes:
        return pipes_in(self.text)

    @classmethod
    def listed(cls) -> models.QuerySet["PipeNetwork"]:
        return cls.objects.defer("content")


class ValveLink(models.Model):
    """The pipes, pumps or valves that stand for a valve in its network's pipe network."""

    valve = models.OneToOneField(Valve, models.CASCADE, primary_key=True)
    links = models.JSONField(default=list)

    def __str__(self) -> str:
        return ", ".join(self.links)


class PlaceLink(models.Model):
    """A source's node, a reservoir's tanks, or a zone's junctions."""

    place = models.OneToOneField(Place, models.CASCADE, primary_key=True)
    nodes = models.JSONField()

    def __str__(self) -> str:
        return self.place.name
