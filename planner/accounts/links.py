"""One-time links, so that no mail server and no default password is needed. Only their hashes are stored."""

import secrets
from datetime import timedelta
from hashlib import sha256

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from planner.accounts.models import OneTimeLink, User

VALID_DAYS = 7


def issue(user: User | None) -> str:
    """The path of a new link, which replaces the user's earlier ones."""
    token = secrets.token_urlsafe(32)
    OneTimeLink.objects.filter(user=user).delete()
    OneTimeLink.objects.create(
        token_hash=hashed(token), user=user, expires_at=timezone.now() + timedelta(days=VALID_DAYS)
    )
    return reverse("welcome", args=[token])


def first_admin_path() -> str | None:
    return None if User.admins_who_can_sign_in().exists() else issue(None)


def valid(token: str) -> QuerySet[OneTimeLink]:
    return OneTimeLink.objects.filter(token_hash=hashed(token), expires_at__gt=timezone.now()).exclude(
        user__is_active=False
    )


def hashed(token: str) -> str:
    return sha256(token.encode(errors="replace")).hexdigest()
