"""Bearer tokens for the API. Only their hashes are stored."""

import secrets
from datetime import timedelta

from django.utils import timezone

from planner.accounts.links import hashed
from planner.accounts.models import Token, User

PREFIX = "tandeo_"  # Lets a secret scanner, and a person, recognise one.
USE_NOTED_EVERY = timedelta(minutes=5)


def issue(user: User, name: str) -> str:
    secret = PREFIX + secrets.token_urlsafe(32)
    Token.objects.create(user=user, name=name, token_hash=hashed(secret))
    return secret


def owner_of(secret: str) -> User | None:
    token = Token.objects.select_related("user").filter(token_hash=hashed(secret), user__is_active=True).first()
    if token is None:
        return None
    if token.used_at is None or timezone.now() - token.used_at > USE_NOTED_EVERY:
        Token.objects.filter(pk=token.pk).update(used_at=timezone.now())
    return token.user
