"""Where a one-time link leads."""

from axes.utils import reset
from django.contrib.auth import login
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import translation

from planner.accounts import links
from planner.accounts.forms import FirstAdminForm, NewPasswordForm, UtilityForm
from planner.accounts.models import Role, User, Utility
from planner.runs.kinds import run_kinds


def welcome(request: HttpRequest, token: str) -> HttpResponse:
    if User.objects.exists() or request.asked_language:  # type: ignore[attr-defined]
        return _welcome(request, token)
    # The utility has no language yet, and its first admin may not read English.
    with translation.override(language := translation.get_language_from_request(request)):
        response = _welcome(request, token)
    response.headers["Content-Language"] = language
    return response


def _welcome(request: HttpRequest, token: str) -> HttpResponse:
    link = links.valid(token).select_related("user").first()
    if link is None:
        return render(request, "accounts/link_used.html", status=404)
    data = request.POST if request.method == "POST" else None
    account = NewPasswordForm(link.user, data) if link.user else FirstAdminForm(data, instance=User(role=Role.ADMIN))
    utility = (
        None
        if link.user
        else UtilityForm(
            data, instance=Utility.current(), initial={"language": translation.get_language()}, prefix="utility"
        )
    )
    if all([account.is_valid(), utility is None or utility.is_valid()]):
        with transaction.atomic():
            # Whoever deletes the link is its one user.
            if not links.valid(token).delete()[0]:
                return render(request, "accounts/link_used.html", status=404)
            user = account.save()
            if utility is not None:
                with translation.override(utility.save().language):
                    for kind in run_kinds().values():
                        kind.translate_examples()
        reset(username=user.username)
        login(request, user, backend="django.contrib.auth.backends.ModelBackend")
        return redirect("home")
    return render(request, "accounts/welcome.html", {"account": account, "utility_form": utility, "invited": link.user})
