"""The public pages, mails and statements come in every language that has rules."""

import ast
import gettext
import json
import re

import pytest
from django.test import Client
from django.utils import translation

from moderation.cases import links
from moderation.cases.models import Complaint, Event
from moderation.common.translations import PUBLIC_LANGUAGES
from moderation.integrations import payloads
from scoring.categories import SHIPPED_CATEGORIES
from scoring.languages import LANGUAGES
from tests.support.community import INSULT, Api, line, say, signed_in, url
from tests.support.complaints import complain, configure, judge, path_of
from tests.support.installation import ROOT

FORM = "/report/harbour"
FILLED = {"who": "bully", "text": "They keep at me.", "when": "unsure"}
TRANSLATED = [code for code in PUBLIC_LANGUAGES if code != "en"]
STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
NAMES = re.compile(r"%\(\w+\)s")


@pytest.fixture(scope="module")
def sentences():
    """Each that is marked for translation, in a template or in Python."""
    found = set()
    for path in (ROOT / "templates").rglob("*.*"):
        calls = translation.templatize(path.read_text())
        found.update(map(ast.literal_eval, re.findall(rf"(?:gettext|\b_)\(u?({STRING})", calls)))
    for path in (*(ROOT / "moderation").rglob("*.py"), *(ROOT / "reports").rglob("*.py")):
        if "gettext" in (source := path.read_text()):
            for node in ast.walk(ast.parse(source)):
                match node:
                    case ast.Call(ast.Name(name), [ast.Constant(text), *_]):
                        found.update([text] if name == "_" or "gettext" in name else [])
    assert {
        "j F Y",
        "%(measure)s, for %(n)s day",
        "This report holds all the details that it can.",
    } < found
    return found


def catalogue(code):
    folder = ROOT / "reports/locale" / translation.to_locale(PUBLIC_LANGUAGES[code])
    return folder / "LC_MESSAGES/django.po"


def entries(code):
    """Each sentence, with its plural if it has one, and the forms of its translation."""
    for entry in catalogue(code).read_text().split("\n\n")[1:]:
        sources, forms = (
            [json.loads(each) for each in re.findall(rf"^{keyword}\S* (.+)", entry, re.MULTILINE)]
            for keyword in ("msgid", "msgstr")
        )
        yield sources, forms


def test_each_language_with_rules_is_offered():
    assert set(PUBLIC_LANGUAGES) >= {*LANGUAGES, "en", "fr", "es", "pt", "de", "it", "ru", "zh"}


@pytest.mark.parametrize("code", TRANSLATED)
def test_every_public_sentence_is_translated(sentences, code):
    translated = {sources[0] for sources, forms in entries(code) if all(forms)}
    assert sentences - translated == set(), f"add them to {catalogue(code)}"


@pytest.mark.parametrize("code", TRANSLATED)
def test_a_catalogue_is_compiled_and_keeps_the_placeholders(code):
    with catalogue(code).with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    for sources, forms in entries(code):
        if len(sources) == 1:
            assert [compiled.gettext(*sources)] == forms, "run msgfmt"
        else:
            assert {compiled.ngettext(*sources, n) for n in range(1, 30)} == set(forms)
        assert all(set(NAMES.findall(each)) == set(NAMES.findall(sources[0])) for each in forms)


@pytest.mark.parametrize("category", SHIPPED_CATEGORIES.values(), ids=lambda each: each.name)
def test_a_categorys_public_wording_is_in_every_language(category):
    wordings = [each for each in vars(category).values() if isinstance(each, dict) and "en" in each]
    assert wordings or not category.sanctionable
    assert [set(PUBLIC_LANGUAGES) - set(each) for each in wordings] == [set()] * len(wordings)


@pytest.mark.parametrize(
    ("asked", "served", "title"),
    [
        ("nl, fr-CA;q=0.8, en;q=0.5", "fr", "Signaler un harcèlement"),
        ("es-MX", "es", "Denunciar acoso"),
        ("pt-PT", "pt-br", "Denunciar assédio"),
        ("pt", "pt-br", "Denunciar assédio"),
        ("zh-CN", "zh-hans", "举报骚扰行为"),
        ("zh", "zh-hans", "举报骚扰行为"),
        ("nl", "en", "Report harassment"),
    ],
)
@pytest.mark.usefixtures("space")
def test_the_form_is_in_the_browsers_language(asked, served, title):
    page = Client().get(FORM, headers={"Accept-Language": asked})
    assert page["Content-Language"] == served
    assert f'<html lang="{served}">' in page.text
    assert f"<h1>{title}</h1>" in page.text


@pytest.mark.usefixtures("space")
@pytest.mark.parametrize(
    ("picked", "code", "heading", "subject"),
    [
        ("zh", "zh", "您的举报", "Harbour: 我们已收到您的举报"),
        ("pt-BR", "pt", "Sua denúncia", "Harbour: recebemos sua denúncia"),
    ],
)
def test_the_tracking_page_and_mail_keep_to_the_reporters_language(
    settings, picked, code, heading, subject
):
    settings.EMAIL_HOST = "mail.example"
    sent = Client().post(f"{FORM}?lang={picked}", FILLED | {"email": "victim@example.org"})
    assert Complaint.objects.get().language == code
    assert f"<h1>{heading}</h1>" in Client().get(path_of(sent.url)).text
    assert payloads.mail_for(Event.objects.get(topic="complaint.received"), None).subject == subject


def test_staff_are_told_in_which_language_a_reporter_wrote(space, moderator):
    case = complain(space, language="zh").case
    assert "Chinese</label>" in signed_in(moderator).get(url(space, "case", case.pk)).text


@pytest.mark.usefixtures("space")
def test_djangos_own_errors_are_translated_too():
    assert "不超过 200" in Client().post(f"{FORM}?lang=zh", FILLED | {"who": "x" * 201}).text


def test_a_help_line_in_another_language_comes_after_advice_that_the_visitor_can_read(space):
    configure(space, help_fr="Appelez la capitainerie", help_en="Ring the harbour master")
    french, german = (Client().get(f"{FORM}?lang={code}").text for code in ("fr", "de"))
    assert ("capitainerie" in french, "numéro d’urgence" in french) == (True, False)
    assert german.index("Notruf") < german.index('<p lang="en">Ring the harbour master')


def test_help_lines_are_set_by_page_and_api(space, admin):
    admin_api, path = Api(space, "admin"), "/api/v1/settings/casework"
    saved = admin_api.patch(path, {"help_zh": "请拨打 110", "help_fr": "Le 17"}, "application/json")
    assert (saved.json()["help_zh"], saved.json()["help_en"]) == ("请拨打 110", "")
    staff = signed_in(admin)
    shown = {each.name: each.value() for each in staff.get(url(space, "procedure")).context["form"]}
    staff.post(url(space, "procedure"), shown | {"help_fr": "", "help_ru": "Звоните 112"})
    now = {
        name: text for name, text in admin_api.get(path).json().items() if "help" in name and text
    }
    assert now == {"help_zh": "请拨打 110", "help_ru": "Звоните 112"}


def test_a_statement_has_each_languages_plurals_and_dates(space, moderator):
    configure(space, undo_seconds=0, ladder=["mute 22d"])
    say(space, line("bully", INSULT))
    sanction = judge(moderator, complain(space).case).sanction
    type(sanction).objects.update(strike_ends_at="2031-03-08T12:00Z")
    expected = {
        "en": ("A mute, for 22 days", "until 8 March 2031."),
        "es": ("Silenciamiento durante 22 días", "el 8 de marzo de 2031."),
        "pt": ("Silenciamento por 22 dias", "até 8 de março de 2031."),
        "de": ("Stummschaltung für 22 Tage", "zum 8. März 2031 als"),
        "it": ("Silenziamento per 22 giorni", "giorno 8 marzo 2031."),
        "ru": ("Запрет на общение на 22 дня", "до 8 марта 2031 года."),
        "zh": ("禁言 22 天", "在2031年3月8日前"),
    }
    for code, parts in expected.items():
        page = Client().get(f"{path_of(links.statement_url(space, sanction))}?lang={code}").text
        assert [part for part in parts if part not in page] == []
