import re
from typing import Any
from urllib.parse import urlsplit

from django import forms

from moderation.common.forms import Form, SettingsForm
from moderation.common.templatetags.ui import said
from moderation.connections.actions import MAX_ROOMS
from moderation.connections.models import Connection
from moderation.connectors.protocol import Description, Field


class _Value(forms.CharField):
    def __init__(self, field: Field) -> None:
        # With any other hint, a browser would fill in the admin's own password.
        secret = forms.PasswordInput({"autocomplete": "new-password"})
        super().__init__(
            label=field.label if field.required else f"{field.label} (optional)",
            help_text=field.help,
            required=field.required,
            max_length=4000,
            error_messages={"required": "The platform needs this."},
            widget=secret if field.kind == "secret" else forms.TextInput({"spellcheck": "false"}),
        )
        self._field = field

    def clean(self, value: Any) -> str:
        if not (text := str(super().clean(value))):
            return ""
        is_url = self._field.kind == "url"
        if is_url and "://" not in text:
            text = f"https://{text}"
        if not re.fullmatch(self._field.pattern, text) or (is_url and not _is_address(text)):
            raise forms.ValidationError(
                "That does not look right. Copy the whole of it, and nothing else."
            )
        return text


def _is_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


class SignInForm(Form):
    """A platform's own fields."""

    def __init__(self, platform: Description, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {each.name: _Value(each) for each in platform.fields}


class PlaceForm(Form):
    elsewhere = forms.BooleanField(
        label="Run it on another machine",
        required=False,
        help_text="Most communities leave this off, and this server then runs it.",
    )


class NewPlaceForm(PlaceForm):
    new_key = forms.BooleanField(
        label="Make a new key for that machine",
        required=False,
        help_text="The old key stops working at once.",
    )


class RoomsForm(Form):
    rooms = forms.MultipleChoiceField(
        label="Chat is read only in the rooms that you tick",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        show_hidden_initial=True,
    )

    def __init__(self, connection: Connection, *args: Any) -> None:
        super().__init__(*args, initial={"rooms": connection.rooms})
        names = {room["id"]: room["name"] or room["id"] for room in connection.found_rooms}
        lost = {id_: f"{id_} (not found)" for id_ in connection.rooms if id_ not in names}
        field = self.fields["rooms"]
        assert isinstance(field, forms.MultipleChoiceField)
        field.choices = [(id_, said(name)) for id_, name in (names | lost).items()]

    def clean_rooms(self) -> list[str]:
        if len(rooms := list(self.cleaned_data["rooms"])) > MAX_ROOMS:
            raise forms.ValidationError(f"Choose {MAX_ROOMS} rooms at most.")
        return rooms

    def changes(self) -> dict[str, Any]:
        """None unless a tick was changed, so that a stale page undoes nobody's choice."""
        return self.cleaned_data if self.has_changed() else {}


class OptionsForm(SettingsForm):
    dry_run = forms.BooleanField(
        label="Dry run",
        required=False,
        help_text="It reads chat and lists what it would do, but does none of it. "
        "What it has listed is not done later.",
    )
    slow_raids = forms.BooleanField(
        label="Slow a room during a raid",
        required=False,
        help_text="It does so for a short while when a raid is detected, without waiting for a "
        "moderator.",
    )
