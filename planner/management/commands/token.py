import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from planner.accounts import tokens
from planner.accounts.models import Role, User
from planner.management.users import checked, named
from planner.storage.database import prepare_database


class Command(BaseCommand):
    help = "Print a new API token for USER, creating the account if need be."
    requires_system_checks = []  # They load every page, which takes a second.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user", metavar="USER")
        parser.add_argument("--role", choices=Role.values, help="the account's role from now on")
        parser.add_argument("--revoke", action="store_true", help="revoke all of the account's tokens instead")

    def handle(self, *args: Any, **options: Any) -> None:
        prepare_database()
        user, role = named(options["user"]), options["role"]
        if user.pk is None and (options["revoke"] or not role):
            raise CommandError(f"There is no account named {user.username}. To create it, give only --role.")
        if options["revoke"]:
            self.stdout.write(f"Tokens revoked: {user.tokens.all().delete()[0]}")
            return
        if not user.is_active:
            raise CommandError(f"The account of {user.username} is disabled. Enable it under Accounts.")
        if user.pk and role not in (None, user.role):
            if list(User.admins_who_can_sign_in()) == [user]:
                raise CommandError(f"{user.username} is the only admin who can sign in. Use another name.")
            print(f"The role of {user.username} changes from {user.role} to {role}.", file=sys.stderr)
        user.role = role or user.role
        checked(user).save()
        self.stdout.write(tokens.issue(user, "tandeo token"))
