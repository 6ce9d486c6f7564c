import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import forms

from moderation.common.forms import Form
from moderation.common.text import printable
from moderation.imports.preview import Preview
from moderation.transcripts.formats import FORMATS

COLUMNS = {
    "text": "Text",
    "speaker": "Speaker",
    "speaker_name": "Speaker's name",
    "room": "Room",
    "time": "Time",
    "date": "Date, if apart",
    "id": "Message id",
    "language": "Language",
    "to": "Said to",
}
# No header can be this, since headers are trimmed.
_UNREAD = " "
_FLAG = re.compile(
    r"--(format|timezone|start|date-order|encoding|room|column|labels)(?: \w+=HEADER)?"
)


def _text(label: str, example: str, help_text: str = "") -> forms.CharField:
    widget = forms.TextInput({"placeholder": example})
    return forms.CharField(
        label=label, required=False, max_length=200, widget=widget, help_text=help_text
    )


class OptionsForm(Form):
    """How to read a file. The reader itself says which values will not do."""

    format = forms.ChoiceField(required=False, choices=[("", "Automatic"), *FORMATS.items()])
    date_order = forms.ChoiceField(
        required=False,
        choices=[
            ("", "Automatic"),
            ("DMY", "Day first (DMY)"),
            ("MDY", "Month first (MDY)"),
            ("YMD", "Year first (YMD)"),
        ],
    )
    timezone = _text("Time zone", "UTC", "Such as Europe/Paris.")
    start = _text("Start", "", "Such as 2026-05-01 21:00.")
    room = _text("Room", "", "Where the file names none.")
    encoding = _text("Encoding", "Automatic", "Such as cp1252.")
    joins = forms.BooleanField(
        label="Keep joins", required=False, help_text="They help to tell a raid's newcomers."
    )
    labels = forms.BooleanField(label="Keep the labels", required=False)
    label_category = forms.CharField(label="A yes means", required=False, widget=forms.Select)
    speaker = _text("Speaker", "", "Their id on your platform, if there is only one.")
    language = _text("Language", "Automatic", "Such as en or fr.")

    def options(self) -> dict[str, Any]:
        if not self.is_valid():
            return {}
        chosen = {name: self.data.get(f"column_{name}", "") for name in COLUMNS}
        columns = {name: header.strip() for name, header in chosen.items() if header}
        entered = self.cleaned_data | {"columns": columns}
        if not entered["labels"]:
            del entered["label_category"]
        return {k: v for k, v in entered.items() if v}

    def offer_labels(self, standards: Mapping[str, str]) -> None:
        self.fields["label_category"].widget.choices = [*standards.items()]

    def offer_columns(self, preview: Preview) -> None:
        """Add a choice of header for each field, if the file is a table."""
        headers = [(header, printable(header)[:60]) for header in preview.headers if header]
        for name, label in COLUMNS.items() if headers else ():
            found = not self.data.get(f"column_{name}") and preview.columns.get(name)
            automatic = f"Automatic: {printable(found)[:60]}" if found else "Automatic"
            if preview.columns and name not in preview.columns:
                automatic = "Not read"
            choices = [("", automatic), *headers, (_UNREAD, "Leave unread")]
            self.fields[f"column_{name}"] = forms.ChoiceField(
                label=label, required=False, choices=choices
            )

    def columns(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("column_")]

    def for_transcript(self) -> Iterator[forms.BoundField]:
        return self._some(
            ["format", "date_order", "timezone", "start", "room", "encoding", "joins"]
        )

    def for_recording(self) -> Iterator[forms.BoundField]:
        return self._some(["room", "speaker", "start", "timezone", "language"])

    def _some(self, names: Sequence[str]) -> Iterator[forms.BoundField]:
        return (self[name] for name in names)


def in_page_words(sentence: str) -> str:
    """The readers name the command's options. On a page, those are the form's fields."""
    sentence = re.sub(r"Give --date-order .*", "Choose a --date-order below.", sentence)
    labels = {"timezone": "Time zone", "date-order": "Date order", "column": "Columns"}
    labels["labels"] = "Keep the labels"
    return _FLAG.sub(lambda flag: f"“{labels.get(flag[1], flag[1].title())}”", sentence)
