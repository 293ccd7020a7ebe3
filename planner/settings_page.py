"""The utility's settings, and what changing them means for what is published."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from planner import backup_folder
from planner.accounts.forms import SettingsForm
from planner.accounts.models import Utility
from planner.publishing.versions import all_terms


def settings_page(request: HttpRequest) -> HttpResponse:
    form = SettingsForm(request.POST if request.method == "POST" else None, instance=Utility.current())
    if form.is_valid():
        form.save()
        messages.success(request, _("The settings are saved."))
        return redirect("settings")
    time_zone = Utility.current().time_zone
    behind = [term for term in all_terms() if term.is_current_or_coming and term.publication.time_zone != time_zone]
    daily = backup_folder.daily_backups()
    backups = {
        "folder": backup_folder.folder(),
        "kept": backup_folder.DAILY_KEPT,
        "last": backup_folder.made_at(daily[-1]) if daily else None,
    }
    return render(request, "accounts/settings.html", {"form": form, "behind": behind, "backups": backups})
