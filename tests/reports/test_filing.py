import re
from datetime import timedelta
from io import BytesIO

import pytest
import time_machine
from django.test import Client, RequestFactory
from django.utils import timezone
from PIL import Image

from moderation.accounts.actions import ensure_space
from moderation.cases import links
from moderation.cases.complaints import placement
from moderation.cases.models import Appeal, Case, Complaint, Event, Remark, Screenshot
from moderation.cases.review import merge_split, triage
from moderation.cases.review.decisions import undo
from moderation.transcripts.models import Message
from reports import screenshots
from reports.public import client_address
from tests.support.community import INSULT, THREAT, line, say
from tests.support.complaints import complain, configure, judge, path_of, picture

FORM = "/report/harbour"
FILLED = {"who": "bully", "text": "They keep at me.", "when": "unsure"}


@pytest.fixture
def visitor(space):
    return Client(enforce_csrf_checks=True)


def test_the_api_files_a_complaint_once_and_names_its_case(space, api, visitor):
    say(space, line("bully", INSULT))
    body = {"reporter": "victim", "speaker": "bully", "text": "Help", "id": 7, "room": None}
    first, again = api.post("/api/v1/complaints", body), api.post("/api/v1/complaints", body)
    assert (first.status_code, list(first.json())) == (201, ["case", "tracking_url"])
    assert again.json() == first.json()
    assert (
        first.json()["case"] == Case.objects.get(flag_count=1).pk == Complaint.objects.get().case_id
    )
    assert "Help" in visitor.get(path_of(first.json()["tracking_url"])).text
    assert api.get("/api/v1/status").json()["open_cases"] == 1


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("reporter", ""),
        ("speaker", None),
        ("text", []),
        ("time", "noon"),
        ("category", "rude"),
        ("message_ids", "m"),
    ],
)
def test_the_api_names_a_bad_field(api, field, value):
    body = {"reporter": "a", "speaker": "b", "text": "c", field: value}
    reply = api.post("/api/v1/complaints", body)
    assert (reply.status_code, reply.json()["error"]["details"][0]["field"]) == (400, field)


def test_the_api_takes_odd_text_and_far_times(api):
    for time in ("0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z", 0):
        body = {"reporter": "a", "speaker": "a", "text": "\0\ud800", "time": time}
        assert api.post("/api/v1/complaints", body).status_code in (201, 400)


def test_the_pages_are_the_same_whoever_is_named(space, visitor):
    say(space, line("bully", INSULT))
    complain(space, "someone else")
    pages = []
    for who in ("bully", "nobody"):
        path = visitor.post(FORM, FILLED | {"who": who}).url
        placement.work()
        pages.append(re.sub(r'(/track/|"once" value=")[\w-]+', "", visitor.get(path).text))
    assert pages[0] == pages[1]


def test_the_token_is_stored_hashed_and_leaves_by_no_referrer_or_cookie(space, visitor):
    page = visitor.post(FORM, FILLED, follow=True)
    token = links.token(space, Complaint.objects.get().uid)
    assert token in page.text
    assert token not in str(list(Complaint.objects.values()))
    assert (page["Referrer-Policy"], page["Cache-Control"]) == ("no-referrer", "no-store")
    assert not visitor.cookies
    assert visitor.get(f"/track/{token[:-1]}").status_code == 404


def test_a_mistake_keeps_what_was_typed_and_a_second_tap_files_nothing(visitor):
    typed = FILLED | {"where": "the pier", "once": "d1"}
    page = visitor.post(FORM, typed | {"email": "me@", "screenshot": picture()}).text
    assert all(
        words in page for words in ("They keep at me.", "the pier", "me@", "screenshot again")
    )
    assert visitor.post(FORM, typed).url == visitor.post(FORM, typed).url
    visitor.post(FORM, typed | {"text": "And now this."})
    visitor.post(FORM, typed | {"email": "me@example.org"})
    visitor.post(FORM, typed | {"screenshot": picture()})
    assert Complaint.objects.count() == 4


def test_a_screenshot_is_kept_as_its_pixels_alone(visitor):
    exif = Image.Exif()
    exif.update({0x010F: "MyPhone", 0x0112: 6})
    upload = BytesIO(picture("JPEG", exif=exif, comment="MyHome").read() + b"MyTrailer")
    upload.name = "shot.jpg"
    visitor.post(FORM, FILLED | {"screenshot": upload})
    kept = Screenshot.objects.get().jpeg
    assert not re.search(b"MyPhone|MyHome|MyTrailer|Exif", kept)
    assert Image.open(BytesIO(kept)).size == (40, 60)
    assert b"JFIF" not in Screenshot.objects.values_list("jpeg", flat=True).get()


def test_a_file_that_is_no_screenshot_is_refused_and_the_words_are_kept(visitor):
    vast = BytesIO()
    Image.new("1", (8000, 8000)).save(vast, "PNG")
    heavy = bytes(screenshots.MAX_BYTES)
    for content in (
        b"<svg/>",
        picture().read()[:60],
        picture("TIFF").read(),
        vast.getvalue(),
        heavy,
    ):
        upload = BytesIO(content)
        upload.name = "shot.png"
        page = visitor.post(FORM, FILLED | {"screenshot": upload}).text
        assert "send this without it" in page
        assert FILLED["text"] in page
    assert not Complaint.objects.exists()


def test_pictures_that_are_refused_count_too_and_the_words_can_still_be_sent(visitor, monkeypatch):
    monkeypatch.setattr("moderation.cases.complaints.intake.PICTURES_AN_HOUR", 1)
    for upload in (picture("TIFF"), picture()):
        assert "send this without it" in visitor.post(FORM, FILLED | {"screenshot": upload}).text
    assert visitor.post(FORM, FILLED).status_code == 303


def test_filing_is_limited_by_address_whatever_the_headers_claim(visitor):
    replies = [
        visitor.post(FORM, FILLED, headers={"X-Forwarded-For": f"192.0.2.{n}"}) for n in range(6)
    ]
    assert [reply.status_code for reply in replies] == [303] * 5 + [429]
    assert FILLED["text"] in replies[-1].text
    assert visitor.post(FORM, FILLED, REMOTE_ADDR="192.0.2.9").status_code == 303
    with time_machine.travel(timezone.now() + timedelta(hours=1)):
        assert visitor.post(FORM, FILLED).status_code == 303
    assert visitor.post(FORM, FILLED, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403


@pytest.mark.parametrize(
    ("proxies", "forwarded", "address"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "203.0.113.5, 192.0.2.1:4711", "192.0.2.1"),
        (2, "203.0.113.5, 192.0.2.1, 10.0.0.1", "192.0.2.1"),
        (2, "192.0.2.1", "127.0.0.1"),
        (1, "[2001:db8::7]:80", "2001:db8::/64"),
        (1, "::ffff:192.0.2.1", "192.0.2.1"),
        (1, "unknown", ""),
    ],
)
def test_the_address_comes_only_from_a_trusted_proxy(settings, proxies, forwarded, address):
    settings.TRUSTED_PROXIES = proxies
    assert (
        client_address(RequestFactory().get("/", headers={"X-Forwarded-For": forwarded})) == address
    )


def test_a_signed_link_says_who_is_complaining_until_it_expires(space, api, visitor):
    configure(space, public_form=False)
    asked = {"reporter": "the-victim", "speaker": "bully", "language": "fr", "expires_in": 600}
    path = path_of(api.post("/api/v1/complaint-links", asked).json()["url"])
    page = visitor.get(path).text
    assert ("Envoyer" in page, 'name="who"' in page, "the-victim" in page + path) == (
        True,
        False,
        False,
    )
    ensure_space("Other")
    visitor.post(path.replace("harbour", "other"), FILLED)
    assert not Complaint.objects.get().verified
    with time_machine.travel(timezone.now() + timedelta(seconds=601)):
        assert FILLED["text"] in visitor.post(path, FILLED).text
    for refused in (FORM, path[:-2], f"{FORM}/é"):
        assert visitor.post(refused, FILLED).status_code == 200
    visitor.post(path, {"text": "Aidez-moi", "who": "someone else"})
    filed = Complaint.objects.get(space=space)
    assert (filed.reporter.identity["id"], filed.speaker.identity["id"]) == ("the-victim", "bully")


def hidden_fields(page):
    return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text))


def test_a_signed_link_that_expires_while_they_type_still_vouches(space, api, visitor):
    asked = {"reporter": "the-victim", "language": "fr", "expires_in": 60}
    path = path_of(api.post("/api/v1/complaint-links", asked).json()["url"])
    typed = FILLED | hidden_fields(visitor.get(path))
    with time_machine.travel(timezone.now() + timedelta(hours=1)):
        opened_late = visitor.get(path)
        assert "Votre lien a expiré" in opened_late.text
        assert "opened" not in hidden_fields(opened_late)
        visitor.post(path, typed)
    filed = Complaint.objects.get()
    assert (filed.verified, filed.language) == (True, "fr")

    with time_machine.travel(timezone.now() + timedelta(days=2)):
        warned = visitor.post(path, typed | {"text": "Encore lui"})
        assert all(words in warned.text for words in ("Votre lien a expiré", "Encore lui"))
        assert Complaint.objects.count() == 1
        visitor.post(path, FILLED | hidden_fields(warned))
    filed = Complaint.objects.latest("pk")
    assert (filed.verified, filed.language) == (False, "fr")


def test_a_change_of_language_keeps_what_was_typed_and_sends_nothing(space, moderator, visitor):
    configure(space, undo_seconds=0)
    say(space, line("bully", INSULT))
    sanction = judge(moderator, Case.objects.get()).sanction
    complaint = complain(space, speaker="another")
    for path, form, typed in (
        (FORM, "report", FILLED | {"text": "Half a sen"}),
        (links.tracking_path(space, complaint), "add", {"details": "Half a sen"}),
        (path_of(links.statement_url(space, sanction)), "appeal-form", {"grounds": "Half a sen"}),
    ):
        assert f'<button form="{form}" formaction="?lang=fr"' in visitor.get(path).text
        page = visitor.post(f"{path}?lang=fr", typed | {"translate": "1"})
        assert (page["Content-Language"], "Half a sen</textarea>" in page.text) == ("fr", True)
    assert (Complaint.objects.count(), Remark.objects.count(), Appeal.objects.count()) == (1, 0, 0)


def test_a_tracking_page_with_both_boxes_keeps_both_and_sends_the_one_meant(
    space, moderator, visitor
):
    configure(space, undo_seconds=0)
    complaint = complain(space)
    judge(moderator, Case.objects.get(), "reject")
    Remark.objects.create(
        complaint=complaint, key=complaint.key, author=moderator.name, text="Where was it?"
    )
    path = links.tracking_path(space, complaint)
    page = visitor.get(path).text
    assert re.search(r'<textarea name="grounds"[^>]* form="add"', page)
    assert 'form="add" name="appealing"' in page

    typed = {"details": "In the lobby", "grounds": "Look again"}
    page = visitor.post(f"{path}?lang=fr", typed | {"translate": "1"}).text
    assert all(f"{words}</textarea>" in page for words in typed.values())
    assert visitor.post(path, typed | {"appealing": "1"}).status_code == 303
    assert (Appeal.objects.get().text, Remark.objects.count()) == ("Look again", 1)


@pytest.mark.parametrize(
    ("kind", "size", "kept"),
    [("JPEG", (8064, 6048), (3413, 2560)), ("PNG", (1080, 20_000), (1080, 20_000))],
)
def test_a_phones_photo_is_taken_and_a_long_screenshot_stays_legible(visitor, kind, size, kept):
    Image.new("L", size, 200).save(upload := BytesIO(), kind)
    upload.write(bytes(15_000_000))  # As heavy as a real one.
    upload.seek(0)
    upload.name = "picture"
    assert visitor.post(FORM, FILLED | {"screenshot": upload}).status_code == 303
    assert Image.open(BytesIO(Screenshot.objects.get().jpeg)).size == kept


def test_a_public_address_works_with_a_trailing_slash(space, visitor):
    tracking = links.tracking_path(space, complain(space))
    for path in (FORM, tracking):
        page = visitor.get(f"{path}/?lang=fr", follow=True)
        assert (page.status_code, page.redirect_chain) == (200, [(f"{path}?lang=fr", 307)])
    for path in ("/report", "/track/", f"{tracking}/more"):
        page = visitor.get(path, follow=True)
        assert (page.status_code, "This link does not work" in page.text) == (404, True)


def test_a_place_typed_into_a_signed_links_form_is_only_a_hint(space, api, visitor):
    say(space, line("bully", "nice boat", room="r-17"))
    link = api.post("/api/v1/complaint-links", {"reporter": "victim", "speaker": "bully"})
    visitor.post(path_of(link.json()["url"]), FILLED | {"where": "by the pier"})
    placement.work()
    assert Complaint.objects.get().finding == "found"
    assert complain(space, at=None, where="r-18").finding == "silent"


def test_an_appeal_typed_while_the_decision_was_undone_is_not_lost(space, visitor):
    page = visitor.post(links.tracking_path(space, complain(space)), {"grounds": "Look again"})
    assert all(words in page.text for words in ("Look again", "no longer be appealed"))


def test_the_statement_leaves_out_what_the_moderator_marked_wrong(space, moderator, visitor):
    configure(space, undo_seconds=0)
    say(space, line("bully", INSULT), line("bully", THREAT, 5))
    case = Case.objects.get()
    misread = case.flags.latest("time")
    wrong = [misread.highlight_id(each) for each in misread.highlights]
    made = judge(moderator, case, rejected_highlights=wrong)
    page = visitor.get(path_of(links.statement_url(space, made.sanction))).text
    words = ("Insulting another", INSULT, "Threatening", THREAT)
    assert [each in page for each in words] == [True, True, False, False]
    assert Event.objects.get().data["reason"].startswith("Insulting")


def test_an_old_statement_never_shows_the_words_of_a_cases_new_speaker(space, moderator, visitor):
    configure(space, undo_seconds=0)
    say(space, line("mistaken", "hello"), line("bully", INSULT, 5))
    flagged, case = Case.objects.get(), complain(space, speaker="mistaken").case
    made = judge(moderator, case)
    undo(moderator, case.pk, made.pk)
    merge_split.attach(moderator, case.pk, Message.objects.latest("time").pk, as_subject=True)
    merge_split.merge(moderator, case.pk, flagged.pk)
    page = visitor.get(path_of(links.statement_url(space, made.sanction))).text
    assert ("was reversed" in page, INSULT in page, "Insulting" in page) == (True, False, False)


def test_the_reporter_answers_a_question_and_sees_the_outcome_after_the_hold(
    space, moderator, visitor
):
    say(space, line("bully", INSULT))
    complaint = complain(space)
    path = links.tracking_path(space, complaint)
    triage.ask_reporter(moderator, complaint.pk, "Has it happened before?")
    assert "Has it happened before?" in visitor.get(path).text
    for _ in range(2):
        visitor.post(path, {"details": "Twice"})
    assert [remark.text for remark in complaint.remarks.all()][1:] == ["Twice"]
    judge(moderator, complaint.case, note="private thought")
    assert "We have your report" in visitor.get(path).text
    with time_machine.travel(timezone.now() + timedelta(seconds=61)):
        page = visitor.get(path).text
    assert "We have taken action" in page
    hidden = ("private thought", INSULT, moderator.name, complaint.speaker.pseudonym, "Warn")
    assert not [words for words in hidden if words in page]
    with time_machine.travel(timezone.now() + timedelta(days=191)):
        assert visitor.get(path).status_code == 404


def test_the_statement_gives_the_reasons_and_not_the_reporter(space, moderator, visitor):
    configure(space, undo_seconds=0)
    say(space, line("Marisol_V", "hello there", room="dm-marisol"))
    say(space, line("bully", f"@Marisol_V {INSULT}", 5, room="dm-marisol"))
    complaint = complain(space, "Marisol_V", text="my own words")
    made = judge(moderator, complaint.case, note="private thought", public_reason="Be kind")
    page = visitor.get(path_of(links.statement_url(space, made.sanction))).text
    shown = ("A warning", "Be kind", INSULT, "Software flagged", "A person made", "appeal once")
    assert all(words in page for words in shown)
    hidden = ("arisol", complaint.reporter.pseudonym, "my own words", "hello there", "private th")
    assert not [words for words in hidden if words in page]
