from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.forms.renderers import TemplatesSetting
from django.forms.utils import flatatt
from django.http import HttpRequest, QueryDict
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from moderation.common.errors import Refused


class Renderer(TemplatesSetting):
    form_template_name = "components/form.html"
    field_template_name = "components/field.html"


class Select(forms.Select):
    """For a flat list on a page that must be quick. Django's own draws two templates an option."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = self.format_value(value) or [""]
        options = (
            (key, SafeString(" selected" if str(key) in chosen else ""), label)
            for key, label in self.choices
        )
        return format_html(
            '<select name="{}"{}>{}</select>',
            name,
            flatatt(self.build_attrs(self.attrs, attrs)),
            format_html_join("", '<option value="{}"{}>{}</option>', options),
        )


class Textarea(forms.Textarea):
    """Likewise drawn without a template."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        attributes, text = flatatt(self.build_attrs(self.attrs, attrs)), self.format_value(value)
        # Browsers drop a first newline, so this one saves the text's own.
        return format_html('<textarea name="{}"{}>\n{}</textarea>', name, attributes, text or "")


class Form(forms.Form):
    """A form whose entries the browser is asked not to remember: they are often about people."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if not field.widget.is_hidden:
                field.widget.attrs.setdefault("autocomplete", "off")


class SettingsForm(Form):
    """Only the fields that were edited change, so that a stale page undoes nobody's work.

    Each field is drawn with a hidden copy of its value. One that comes back equal to its copy
    takes the present value, which is `initial`.
    """

    def __getitem__(self, name: str) -> forms.BoundField:
        bound = super().__getitem__(name)
        bound.field.show_hidden_initial = True
        return bound

    def full_clean(self) -> None:
        if isinstance(self.data, QueryDict):
            drawn = [each for each in self if each.html_initial_name in self.data]
            untouched = [each for each in drawn if each.name not in self.changed_data]
            self.data = self.data.copy()
            for each in untouched:
                now = "" if each.initial is None else str(each.initial)
                self.data[each.html_name] = self.data[each.html_initial_name] = now
        super().full_clean()


def submitted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def entries(form: forms.BaseForm) -> dict[str, Any]:
    """What was entered in a form that is not drawn again, so that its errors are a refusal."""
    if not form.is_valid():
        raise Refused(" ".join(f"{name}: {errors[0]}" for name, errors in form.errors.items()))
    return form.cleaned_data


@contextmanager
def refusals_on(form: forms.BaseForm) -> Iterator[None]:
    """Show an action's refusal as an error on the form that asked for it."""
    try:
        yield
    except Refused as refusal:
        form.add_error(None, str(refusal))


@contextmanager
def refusals_shown(request: HttpRequest) -> Iterator[None]:
    """Show an action's refusal as a notice on the next page."""
    try:
        yield
    except Refused as refusal:
        messages.error(request, str(refusal))
