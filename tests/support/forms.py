"""The forms of a page, filled in and sent as a browser would."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urldefrag, urljoin


@dataclass
class Form:
    page: str
    action: str
    htmx: bool
    values: dict = field(default_factory=dict)
    # For each button, the address that it posts to and the value that it adds.
    buttons: list = field(default_factory=list)
    # The names of all its controls, ticked or not.
    names: set = field(default_factory=set)
    selects: set = field(default_factory=set)

    def send(self, client, /, **edits):
        headers = {"Referer": self.page} | ({"HX-Request": "true"} if self.htmx else {})
        return client.post(self.action, self.values | edits, headers=headers)


class _Parser(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.page, self.forms = page, []
        self.form = self.select = self.textarea = None

    def handle_starttag(self, tag, attrs):
        given = {name: value or "" for name, value in attrs}
        name, value = given.get("name"), given.get("value", "")
        if tag == "form" and (given.get("method") == "post" or "hx-post" in given):
            action = urljoin(self.page, given.get("action") or given.get("hx-post", ""))
            htmx = "hx-post" in given or given.get("hx-boost") == "true"
            self.form = Form(self.page, urldefrag(action).url, htmx)
            self.forms.append(self.form)
        elif self.form and "disabled" not in given:
            self.form.names.add(name)
            if tag == "button" and given.get("type") != "button":
                action = urljoin(self.page, given.get("formaction") or self.form.action)
                self.form.buttons.append((action, {name: value} if name else {}))
            elif tag == "option" and ("selected" in given or self.select not in self.form.values):
                self.form.values[self.select] = [value]
            elif tag == "select":
                self.select = name
                self.form.selects.add(name)
            elif tag == "textarea":
                self.textarea, self.form.values[name] = name, [""]
            elif tag == "input" and name:
                self._input(name, given)

    def _input(self, name, given):
        kind = given.get("type")
        tick = kind in ("checkbox", "radio")
        if "checked" in given if tick else kind != "file":
            self.form.values.setdefault(name, []).append(given.get("value", "on" if tick else ""))

    def handle_data(self, data):
        if self.textarea:
            self.form.values[self.textarea] = [data.removeprefix("\n")]

    def handle_endtag(self, tag):
        self.textarea = None
        if tag == "form":
            self.form = None


def forms_of(response):
    """Those that post."""
    parser = _Parser(response.wsgi_request.get_full_path())
    parser.feed(response.text)
    return parser.forms


def form_with(response, name):
    return next(form for form in forms_of(response) if name in form.names)
