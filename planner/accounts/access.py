"""Every route states who may use it. One that does not is closed to all."""

from collections.abc import Callable, Iterable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.urls import URLPattern, path, register_converter
from django.urls.converters import IntConverter
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from planner.accounts.models import Role, User

STRANGER = "stranger"
STAFF = frozenset[str](Role.values)
READERS = STAFF - {Role.OPERATOR}
ANYONE = STAFF | {STRANGER}
PLANNERS = frozenset[str]({Role.PLANNER, Role.ADMIN})
PUBLISHERS = frozenset[str]({Role.MANAGER, Role.ADMIN})
ADMINS = frozenset[str]({Role.ADMIN})
API_NAMESPACE = "api"  # Its operations check a token and a role themselves.
RULES: dict[str, frozenset[str]] = {}  # By the route's name.


class IdConverter(IntConverter):
    regex = "[0-9]{1,18}"  # A longer number would overflow in the database.


register_converter(IdConverter, "id")


def routes(allowed: frozenset[str], table: Iterable[tuple[str, Callable[..., Any], str]]) -> list[URLPattern]:
    patterns = [path(route, view, name=name) for route, view, name in table]
    RULES.update({pattern.name or "": allowed for pattern in patterns})
    return patterns


def user_of(request: HttpRequest) -> User:
    """The signed-in user, in a view that is closed to strangers."""
    assert isinstance(request.user, User)
    return request.user


class AccessMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponseBase | None:
        name = request.resolver_match.view_name if request.resolver_match else ""
        allowed = RULES.get(name, frozenset())
        if STRANGER in allowed or name.startswith(f"{API_NAMESPACE}:"):
            return None
        if not request.user.is_authenticated:
            # A fragment must not be swapped for the sign-in page.
            return (
                HttpResponseClientRefresh()
                if "HX-Request" in request.headers
                else redirect_to_login(request.get_full_path())
            )
        if user_of(request).role not in allowed:
            raise PermissionDenied
        return None
