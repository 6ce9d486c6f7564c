import csv
import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from moderation.common.errors import Refused
from moderation.policy import actions, changes, lexicon
from moderation.policy.queries import draft
from scoring import Category, Policy, Term, TermClass, lexicon_terms
from tests.support.community import signed_in, url

FILE = "text,class,weight,language,category\ntête de quai,taboo,0.9,fr,self_harm\n007,allowed,,,\n"
READ = changes.allow("007") | changes.set_term(
    Term("tête de quai", TermClass.TABOO, 0.9, "fr", Category.SELF_HARM)
)


@pytest.mark.parametrize(
    "data",
    [
        *(FILE.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        FILE.replace(",", ";").replace("0.9", "0,9").replace("\n", "\r\n").encode(),
        FILE.replace(",", "\t").upper().encode(),
        f"\n{FILE},,,,\n".replace("self_harm", " Self-harm ").replace("\n", "\r").encode(),
        f"Our lexicon,,,,\n\n{FILE}".encode(),
        f"sep=;\n{FILE.replace(',', ';')}".encode(),
    ],
)
def test_files_read_the_same_however_they_were_saved(data):
    assert lexicon.read(data, Policy()) == READ


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "must name the columns"),
        (b"text\n", "no terms"),
        (b"text,text\na,b", "twice"),
        (b"text,weight\ngood,1\nbad,nan", "Line 3: The weight"),
        (b"text,class\na,rude", "Line 2: The class must be one of"),
        (b"text,language\na,pl", "Line 2: The language"),
        (b"text\n...", "needs a letter"),
        ("text\n笨蛋笨蛋\n傻瓜傻瓜".encode("gbk"), "Save it as CSV UTF-8"),
        (("text\n" + "dégénéré\n" * 9).encode() + b"caf\xe9\n", "Save it as CSV UTF-8"),
        (b"text\na,b", "more cells"),
        (b'text\n"open\nmore', "quote left open"),
        (b"PK\x03\x04" + bytes(range(32)) * 9, "not a text file"),
    ],
)
def test_a_bad_file_is_refused_with_its_fault(data, message):
    with pytest.raises(Refused, match=message):
        lexicon.read(data, Policy())


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.text("=+-@'\",; aé1🖕", min_size=1, max_size=6))
def test_any_term_survives_export_and_is_no_formula(text):
    assume(any(each in text for each in "aé1🖕"))
    term = Term(lexicon.clean_text(text))
    data = lexicon.export([term], [term.text])
    assert lexicon.read(data, Policy()) == changes.set_term(term) | changes.allow(term.text)
    cells = [row[0] for row in csv.reader(io.StringIO(data.decode("utf-8-sig")))]
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_the_shipped_lexicon_can_be_imported_as_it_is_exported():
    terms = [*lexicon_terms("en"), *lexicon_terms("fr")]
    assert len(lexicon.read(lexicon.export(terms), Policy())) == len(terms)


def test_an_import_adds_or_replaces_and_the_export_gives_it_back(space, admin):
    def upload(**more):
        file = SimpleUploadedFile("terms.csv", FILE.encode())
        signed_in(admin).post(url(space, "lexicon"), {"import": 1, "file": file, **more})
        return draft(admin).changes

    actions.edit_draft(admin, changes.allow("old"))
    assert upload() == READ | changes.allow("old")
    assert upload(replace="on") == READ
    assert (
        lexicon.read(signed_in(admin).get(url(space, "export-lexicon")).content, Policy()) == READ
    )


def test_a_word_is_never_both_allowed_and_a_term(space, admin):
    client, page = signed_in(admin), url(space, "lexicon")
    entry = {"text": "Mudgrub", "category": "insult", "language": "en", "weight": 0.8}
    for term_class in ("abusive", "allowed"):
        reply = client.post(page, entry | {"term_class": term_class}, follow=True)
    assert "1 earlier entry was removed" in reply.text
    assert draft(admin).changes == changes.allow("mudgrub")

    actions.publish_draft(admin, str(draft(admin).token))
    assert actions.edit_draft(admin, changes.set_term(Term("mudgrub"))) == 1
    assert draft(admin).policy.allowed == ()
    actions.revert(admin, ["allowed/mudgrub"])
    with pytest.raises(Refused, match="Keep one entry for “mudgrub”"):
        actions.publish_draft(admin, str(draft(admin).token))

    both = SimpleUploadedFile("a.csv", b"text,class\nnoob,allowed\nNOOB,abusive\n")
    assert "Keep one entry for “noob”" in client.post(page, {"import": "", "file": both}).text
