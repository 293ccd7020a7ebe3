from typing import Any
from urllib.parse import urlsplit
from zoneinfo import available_timezones

from django import forms
from django.conf import settings
from django.contrib.auth.forms import BaseUserCreationForm, PasswordChangeForm, SetPasswordForm, UserCreationForm
from django.utils.translation import gettext_lazy as _

from planner.accounts.models import Token, User, Utility
from planner.addresses import is_public


def _plain_help(form: forms.BaseForm, password: str, again: str) -> None:
    form.fields[password].help_text = _("At least 8 characters, and not a common password.")
    form.fields[again].help_text = ""


class FirstAdminForm(UserCreationForm):  # type: ignore[type-arg]
    class Meta(BaseUserCreationForm.Meta):
        model = User

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].help_text = ""
        _plain_help(self, "password1", "password2")


class NewPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _plain_help(self, "new_password1", "new_password2")


def time_zone_choices() -> list[tuple[str, str]]:
    return [
        (name, name.replace("_", " ")) for name in sorted(available_timezones()) if name not in ("localtime", "Factory")
    ]


class UtilityForm(forms.ModelForm):  # type: ignore[type-arg]
    time_zone = forms.ChoiceField(label=_("Time zone"), choices=time_zone_choices)
    language = forms.ChoiceField(label=_("Language"), choices=settings.LANGUAGES)

    class Meta:
        model = Utility
        fields = ["name", "phone", "time_zone", "language"]
        help_texts = {"name": _("Printed on every sheet.")}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["name"].required = False  # Someone who is only trying Tandeo has no utility yet.


class SettingsForm(UtilityForm):
    site_address = forms.URLField(
        label=_("Address of the residents' site"),
        max_length=190,
        required=False,
        assume_scheme="https",
        widget=forms.TextInput({"inputmode": "url"}),
        help_text=_("Where you upload the site's files, if you do. QR codes and messages then lead there."),
    )

    class Meta(UtilityForm.Meta):
        fields = [*UtilityForm.Meta.fields, "site_address"]

    def clean_site_address(self) -> str:
        if not (address := self.cleaned_data["site_address"]):
            return ""
        parts = urlsplit(address)
        if parts.scheme not in ("http", "https") or parts.query or parts.fragment or "@" in parts.netloc:
            raise forms.ValidationError(_("Give only the folder's address, such as https://example.org/water/."))
        if not is_public(address):
            raise forms.ValidationError(_("Residents cannot reach this address. Give one on the internet."))
        return address.removesuffix("/index.html").rstrip("/") + "/"


class InvitationForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = User
        fields = ["username", "role"]
        help_texts = {"username": _("Letters and digits, without spaces.")}

    def clean_username(self) -> str:
        name: str = self.cleaned_data["username"]
        if User.objects.filter(username__iexact=name).exists():
            raise forms.ValidationError(_("There is already an account with this name."))
        return name


class OwnPasswordForm(PasswordChangeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _plain_help(self, "new_password1", "new_password2")


class OwnLanguageForm(forms.ModelForm):  # type: ignore[type-arg]
    language = forms.ChoiceField(
        label=_("Language"), choices=[("", _("The utility's")), *settings.LANGUAGES], required=False
    )

    class Meta:
        model = User
        fields = ["language"]


class TokenForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Token
        fields = ["name"]
