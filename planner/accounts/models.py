from uuid import uuid4

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    MANAGER = "manager", _("Manager")
    PLANNER = "planner", _("Planner")
    ADMIN = "admin", _("Admin")
    OPERATOR = "operator", _("Operator or crew")


class User(AbstractUser):
    role = models.CharField(_("Role"), max_length=10, choices=Role, default=Role.PLANNER)
    language = models.CharField(max_length=10, blank=True)  # Blank follows the utility's.

    @property
    def can_plan(self) -> bool:
        return self.role in (Role.PLANNER, Role.ADMIN)

    @property
    def can_publish(self) -> bool:
        return self.role in (Role.MANAGER, Role.ADMIN)

    @property
    def is_operator(self) -> bool:
        return self.role == Role.OPERATOR

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @classmethod
    def admins_who_can_sign_in(cls) -> models.QuerySet["User"]:
        return cls.objects.filter(role=Role.ADMIN, is_active=True).exclude(password__startswith="!")


class Token(models.Model):
    """Lets a program act as its user."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(_("What it is for"), max_length=80)
    token_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    used_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class OneTimeLink(models.Model):
    """Sets a user's password; with no user, it creates the first admin."""

    token_hash = models.CharField(max_length=64, unique=True)
    user = models.ForeignKey(User, models.CASCADE, null=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Link for {self.user or 'the first admin'}"


class Utility(models.Model):
    """The one utility that this installation serves."""

    name = models.CharField(_("Name of the utility"), max_length=120)
    phone = models.CharField(_("Phone for residents"), max_length=60, blank=True)
    time_zone = models.CharField(_("Time zone"), max_length=60, default="UTC")
    language = models.CharField(_("Language"), max_length=10, default="en")
    site_address = models.CharField(_("Address of the residents' site"), max_length=200, blank=True)
    key = models.UUIDField(default=uuid4)  # Tells its calendar events from those of other installations.
    has_examples = models.BooleanField(default=False)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_utility")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Utility":
        return cls.objects.first() or cls(id=1)
