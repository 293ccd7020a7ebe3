from argparse import ArgumentParser
from typing import Any

from axes.utils import reset
from django.conf import settings
from django.core.management import BaseCommand

from planner.accounts import links
from planner.accounts.models import Role
from planner.management.users import checked, named
from planner.storage.database import prepare_database


class Command(BaseCommand):
    help = "Make USER an active admin, creating the account if need be, and print a one-time link to set its password."
    requires_system_checks = []  # They load every page, which takes a second.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user", metavar="USER")
        parser.add_argument("--port", type=int, default=8000, help="where `tandeo serve` listens")

    def handle(self, *args: Any, **options: Any) -> None:
        prepare_database()
        user = named(options["user"])
        user.role, user.is_active = Role.ADMIN, True
        checked(user).save()
        reset(username=user.username)
        self.stdout.write((settings.PUBLIC_URL or f"http://127.0.0.1:{options['port']}") + links.issue(user))
