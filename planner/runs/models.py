from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from display.sentences import sentences
from networks.models import Network, PipeNetwork
from planner.runs.shared_numbers import ResultField
from solver.messages import Message
from solver.schema import NAME_CHARACTERS


class Run(models.Model):
    """One solve of a frozen problem. Only planner.runs.state changes its state."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Solving")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    class Lane(models.TextChoices):
        """Each lane has solvers of its own."""

        QUICK = "quick"
        LONG = "long"

    format = models.CharField(max_length=40)
    name = models.CharField(max_length=NAME_CHARACTERS)
    problem = models.JSONField()
    seed = models.PositiveIntegerField(default=0)
    time_limit_s = models.FloatField(null=True)
    libraries = models.JSONField(default=dict)

    network = models.ForeignKey(Network, models.PROTECT, null=True, related_name="runs")
    network_version = models.PositiveIntegerField(null=True)
    # What it was made from: one of these three at most.
    scenario = models.ForeignKey("planner.Scenario", models.SET_NULL, null=True, related_name="runs")
    pipe_network = models.ForeignKey(PipeNetwork, models.SET_NULL, null=True, related_name="runs")
    checked_plan = models.ForeignKey("self", models.SET_NULL, null=True, related_name="checks")
    # Notes in terms that its kind defines. Ids in them may name only places and valves, which are never deleted.
    origin = models.JSONField(default=dict)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="runs")

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    lane = models.CharField(max_length=10, choices=Lane, default=Lane.QUICK)
    request_key = models.CharField(max_length=100, blank=True)  # Lets a program repeat a request safely.
    attempts = models.PositiveSmallIntegerField(default=0)
    crashes = models.PositiveSmallIntegerField(default=0)
    wants_stop = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True)
    heard_at = models.DateTimeField(null=True)  # The last heartbeat.
    finished_at = models.DateTimeField(null=True)
    progress = models.JSONField(null=True)
    result = ResultField(null=True)
    has_plan = models.BooleanField(default=False)
    summary = models.JSONField(default=list)  # Messages: the answer, or why there is none.

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(state="done", result__isnull=False)
                | (~models.Q(state="done") & models.Q(result__isnull=True)),
                name="result_only_when_done",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return self.state in (self.State.QUEUED, self.State.RUNNING)

    @property
    def outcome(self) -> str:
        return sentences(map(Message.model_validate, self.summary)) or self.get_state_display()

    @property
    def made_from(self) -> dict[str, int | None]:
        return {
            "scenario_id": self.scenario_id,
            "pipe_network_id": self.pipe_network_id,
            "checked_plan_id": self.checked_plan_id,
        }

    def siblings(self) -> models.QuerySet["Run"]:
        """The other runs of its kind that were made from the same thing."""
        if not any(self.made_from.values()):
            return Run.objects.none()
        return Run.listed().filter(format=self.format, **self.made_from).exclude(pk=self.pk)

    @classmethod
    def listed(cls) -> models.QuerySet["Run"]:
        """Without the large documents."""
        return cls.objects.defer("problem", "result", "progress", "origin").select_related("author")
