import re
from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.text import Truncator, slugify

from moderation.common.forms import Form, SettingsForm
from moderation.common.limits import MAX_NAME
from moderation.common.text import printable
from moderation.policy import lexicon
from scoring import SHIPPED_CATEGORIES, ExampleLine, OwnCategory
from scoring.filters.definitions import NEVER_ALLOW
from scoring.links.domains import clean_domain
from scoring.own.category import ALERTS_FROM, DEFAULT_SEVERITY, NAME_LENGTH, NAME_PATTERN
from scoring.own.expressions import clean_pattern
from scoring.own.phrases import clean_phrase

MAX_EXAMPLES = 400
MAX_EXAMPLE_LENGTH = 1000
# A template would take the first three for a mapping's methods. A case with no category is shown
# as a complaint. Filters go by their categories' names, and the never-allow list by the last.
_RESERVED = ("items", "keys", "values", "complaint", NEVER_ALLOW)
_ERRORS_SHOWN = 5


class LinesField(forms.CharField):
    """A list, typed with an entry to a line. `each` cleans one, or raises ValueError."""

    def __init__(
        self, each: Callable[[str], str], most: int, *, commas: bool = False, **kwargs: Any
    ) -> None:
        widget = forms.Textarea({"rows": kwargs.pop("rows", 3), "spellcheck": "false"})
        super().__init__(required=False, widget=widget, **kwargs)
        self.each, self.most = each, most
        self._separator = re.compile(r"[\r\n,，]" if commas else r"[\r\n]")

    def clean(self, value: Any) -> tuple[str, ...]:
        return self.clean_entries(self._separator.split(super().clean(value)))

    def clean_entries(self, written: Iterable[str]) -> tuple[str, ...]:
        entries = [each.strip() for each in written if each.strip()]
        if len(entries) > self.most:
            raise forms.ValidationError(f"Give {self.most:,} at most.")
        cleaned, errors = [], []
        for entry in entries:
            try:
                cleaned.append(self.each(entry))
            except ValueError as error:
                errors.append(f"“{Truncator(printable(entry)).chars(40)}”: {error}")
        if errors:
            raise forms.ValidationError([*errors[:_ERRORS_SHOWN]])
        return tuple(dict.fromkeys(cleaned))


class SentenceField(forms.CharField):
    """One line of printable text, since it goes into mail, notices and exports."""

    def to_python(self, value: Any) -> str:
        return printable(" ".join((super().to_python(value) or "").split()))


def _term(text: str) -> str:
    return clean_phrase(lexicon.clean_text(text))


def _room(name: str) -> str:
    if len(name) > MAX_NAME:
        raise ValueError(f"A room's name is {MAX_NAME} characters at most.")
    return name


def clean_example(text: str) -> str:
    if len(text) > MAX_EXAMPLE_LENGTH:
        raise ValueError(f"An example is {MAX_EXAMPLE_LENGTH:,} characters at most.")
    return " ".join(text.split())


def checked_examples(examples: Iterable[ExampleLine]) -> tuple[ExampleLine, ...]:
    """Each once, with those that break the rule first."""
    distinct = sorted(dict.fromkeys(examples), key=lambda each: not each.label)
    if len(distinct) > MAX_EXAMPLES:
        raise forms.ValidationError(f"Give {MAX_EXAMPLES} example lines at most.")
    breaking = {each.text for each in distinct if each.label}
    if both := [each.text for each in distinct if not each.label and each.text in breaking]:
        shown = Truncator(printable(both[0])).chars(40)
        raise forms.ValidationError(f"“{shown}” cannot both break the rule and keep it.")
    return tuple(distinct)


def check_name(name: str) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise forms.ValidationError(
            f"A name has up to {NAME_LENGTH} small letters, digits, - and _, and begins with a "
            "letter, as account_selling does."
        )
    if name in SHIPPED_CATEGORIES or name in _RESERVED:
        raise forms.ValidationError("That name is Upstander's own. Choose another.")


class NewCategoryForm(Form):
    label = SentenceField(
        max_length=60, help_text="Staff see it in the queue, and users on the complaint form."
    )
    name = forms.CharField(
        required=False,
        validators=[check_name],
        help_text="How the API knows it. It cannot be changed. Left empty, it follows the label.",
    )
    statement = SentenceField(
        label="What a sanctioned person reads",
        max_length=500,
        widget=forms.Textarea({"rows": 2}),
        help_text="Say the rule in one sentence, in your community's language.",
    )
    severity = forms.IntegerField(
        min_value=0,
        max_value=100,
        initial=DEFAULT_SEVERITY,
        help_text=f"Its place in the queue: an insult is {SHIPPED_CATEGORIES['insult'].severity}, "
        f"and hate {SHIPPED_CATEGORIES['hate'].severity}. From {ALERTS_FROM}, a case alerts staff.",
    )
    terms = LinesField(
        _term,
        1000,
        commas=True,
        rows=4,
        help_text="Words and phrases, which are found even in disguise. A * stands for any letters "
        "of a word, or on its own for up to three words: sell* * account.",
    )
    patterns = LinesField(
        clean_pattern,
        50,
        label="Regular expressions",
        help_text=r"In RE2's syntax, whatever the case: \bwt[sb]\b.",
    )
    domains = LinesField(
        clean_domain,
        1000,
        commas=True,
        help_text="A link to one of these, or to a site under it, breaks the rule.",
    )
    breaking = LinesField(clean_example, MAX_EXAMPLES, rows=6, label="Lines that break the rule")
    keeping = LinesField(clean_example, MAX_EXAMPLES, rows=6, label="Similar lines that do not")
    rooms = LinesField(
        _room,
        200,
        rows=2,
        label="Only in these rooms",
        help_text="As your platform names them. With none, it applies in every room.",
    )

    def clean(self) -> None:
        entered = self.cleaned_data
        if entered.get("name") == "" and "label" in entered:
            entered["name"] = slugify(entered["label"]).replace("-", "_")[:NAME_LENGTH]
            try:
                check_name(entered["name"])
            except forms.ValidationError as error:
                self.add_error("name", error)
        entered["examples"] = checked_examples(
            ExampleLine(text, label)
            for name, label in (("breaking", True), ("keeping", False))
            for text in entered.pop(name, ())
        )


class EditCategoryForm(SettingsForm, NewCategoryForm):
    def __init__(self, data: QueryDict | None, category: OwnCategory) -> None:
        super().__init__(data, initial=_typed(category))
        del self.fields["name"]


def _typed(category: OwnCategory) -> dict[str, Any]:
    lists = {name: getattr(category, name) for name in ("terms", "patterns", "domains", "rooms")}
    lists["breaking"] = [each.text for each in category.examples if each.label]
    lists["keeping"] = [each.text for each in category.examples if not each.label]
    plain = {name: getattr(category, name) for name in ("label", "statement", "severity")}
    return plain | {name: "\n".join(entries) for name, entries in lists.items()}
