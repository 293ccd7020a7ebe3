"""Accounts and the utility's settings."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from planner.accounts import links, tokens
from planner.accounts.access import user_of
from planner.accounts.forms import InvitationForm, OwnLanguageForm, OwnPasswordForm, TokenForm
from planner.accounts.models import Role, User
from planner.addresses import site_url


@never_cache
def accounts(request: HttpRequest) -> HttpResponse:
    form = InvitationForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return _accounts_page(request, form)
    form.instance.set_unusable_password()
    return _accounts_page(request, InvitationForm(), link_for=form.save())


@never_cache
@require_POST
@transaction.atomic
def change_account(request: HttpRequest, user_id: int) -> HttpResponse:
    admins = list(User.objects.select_for_update().filter(role=Role.ADMIN, is_active=True))
    user, action = get_object_or_404(User, pk=user_id), request.POST.get("action")
    if action == "link":
        return _accounts_page(request, InvitationForm(), link_for=user)
    if action in ("disable", "enable"):
        user.is_active = action == "enable"
    elif request.POST.get("role") in Role.values:
        user.role = request.POST["role"]
    if (
        not any(admin != user and admin.has_usable_password() for admin in admins)
        and user in admins
        and not (user.is_active and user.is_admin)
    ):
        messages.warning(
            request,
            _("%(name)s is the only admin who can sign in. Make someone else an admin first.")
            % {"name": user.username},
        )
    else:
        user.save(update_fields=["role", "is_active"])
        messages.success(request, _("The account of %(name)s is changed.") % {"name": user.username})
    return redirect("home" if user == request.user and not user.is_admin else "accounts")


def own_account(request: HttpRequest) -> HttpResponse:
    language = OwnLanguageForm(request.POST if "language" in request.POST else None, instance=user_of(request))
    if language.is_valid():
        language.save()
        return redirect("own_account")
    form = OwnPasswordForm(user_of(request), request.POST if "old_password" in request.POST else None)
    form.fields["old_password"].widget.attrs.pop("autofocus")
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, _("Your password is changed."))
        return redirect("own_account")
    return render(request, "accounts/own.html", {"form": form, "language_form": language})


@never_cache
def own_tokens(request: HttpRequest) -> HttpResponse:
    user, secret = user_of(request), None
    if (revoked := request.POST.get("revoke", "")) in map(str, user.tokens.values_list("pk", flat=True)):
        user.tokens.filter(pk=revoked).delete()
        messages.success(request, _("The token is revoked."))
        return redirect("own_tokens")
    form = TokenForm(request.POST if "name" in request.POST else None)
    if form.is_valid():
        secret, form = tokens.issue(user, form.cleaned_data["name"]), TokenForm()
    return render(request, "accounts/tokens.html", {"form": form, "secret": secret, "tokens": user.tokens.all()})


def _accounts_page(request: HttpRequest, form: InvitationForm, link_for: User | None = None) -> HttpResponse:
    context = {"form": form, "accounts": User.objects.order_by("-is_active", "username"), "roles": Role.choices}
    if link_for is not None:
        link = site_url(request, links.issue(link_for))
        context |= {"link_for": link_for, "link": link, "valid_days": links.VALID_DAYS}
    return render(request, "accounts/accounts.html", context)
