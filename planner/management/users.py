"""Accounts named on the command line."""

from django.core.exceptions import ValidationError
from django.core.management import CommandError

from planner.accounts.models import User


def named(username: str) -> User:
    """The account, or an unsaved one with no password."""
    user = User.objects.filter(username=username).first()
    if user is None:
        user = User(username=username)
        user.set_unusable_password()
    return user


def checked(user: User) -> User:
    try:
        user.full_clean()
    except ValidationError as error:
        raise CommandError(" ".join(error.messages)) from None
    return user
