from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.accounts.actions import ensure_space
from moderation.accounts.actors import Actor
from moderation.cases import links
from moderation.cases.complaints import answers, intake
from moderation.cases.evidence import copies
from moderation.cases.models import Case, Complaint, Evidence, Flag, Sanction
from moderation.cases.review import triage
from moderation.cases.review.decisions import undo
from moderation.cases.sanctions import appeals
from moderation.imports import actions as imports
from moderation.imports.runner import run_slice
from moderation.integrations import dispatch
from moderation.policy import actions as policy
from moderation.policy.models import LearnedModel
from moderation.policy.queries import draft, live
from moderation.privacy import actions, receipts
from moderation.privacy.erasures import runner, sweeps
from moderation.privacy.erasures.names import Names
from moderation.privacy.expiry import expire
from moderation.privacy.models import Erasure
from moderation.privacy.queries import by_id
from moderation.transcripts import ingest as door
from moderation.transcripts.actions import set_friends
from moderation.transcripts.models import Message, Speaker
from moderation.tuning import actions as tuning
from moderation.tuning import labels, risk
from moderation.tuning.models import Job, Label
from moderation.vault.keys import new_key
from moderation.vault.models import DataKey
from moderation.voice.models import Clip
from scoring import Category
from tests.support.community import INSULT, THREAT, line, say, signed_in, url, work
from tests.support.complaints import (
    complain,
    configure,
    judge,
    picture,
)
from tests.support.imports import bring, upload
from tests.support.privacy import columns_holding, erase, hold, later, sweep
from tests.support.tuning import decided, run_jobs

ID, NAME, WORDS = "u-7731-zed", "Zedrik", "qwxownwords"


def texts():
    return [" ".join(message.text.split()) for message in Message.objects.order_by("time")]


def past_appeal(case):
    Case.objects.filter(pk=case.pk).update(closed_at=timezone.now() - appeals.WINDOW)


def counts(erasure, part="erased"):
    return {item.kind: item.count for item in getattr(receipts.of(erasure), part) if item.count}


def test_nothing_of_them_is_left_in_any_column(space, admin, moderator):
    configure(space, undo_seconds=0)
    room = f"dm-{NAME}-ann"
    say(space, line("ann", f"has anyone seen {NAME} today", 0, room))  # Before they are known.
    say(
        space,
        line(ID, f"hello {WORDS}", 1, room, speaker_name=NAME, to="ann"),
        line("ann", f"hi @{NAME}, is it {NAME}@example.org?", 2, room, nearby=(ID,)),
        line("bully", f"@{NAME} {INSULT}", 3, room, to=ID),
        line(ID, f"{THREAT} {WORDS}", 9000, room),
    )
    bring(admin, f"time,speaker,text\n2026-03-01T10:00Z,{ID},{WORDS}\n", f"{NAME}.csv")
    work(space)
    them = by_id(space, ID)
    theirs, others = Case.objects.get(speaker=them), Case.objects.exclude(speaker=them).get()
    Clip.objects.create(
        key=theirs.key,
        case=theirs,
        speaker=them,
        fingerprint=theirs.flags.get().fingerprint,
        audio=WORDS.encode(),
    )
    filed = complain(space, ID, "bully", 3, f"Help {WORDS}", email=f"{WORDS}@example.org")
    answers.add(filed.pk, WORDS)
    witness = complain(space, "ann", "bully", 3, f"He keeps on at {NAME}, id {ID}.")
    triage.ask_reporter(admin, witness.pk, f"Was {NAME} upset?")
    triage.add_note(admin, others.pk, f"{them.pseudonym} is {NAME}")
    complain(space, "ann", ID, 9000, f"{NAME} threatened me", screenshot=picture("JPEG").read())
    judge(moderator, theirs, note=WORDS, public_reason=WORDS)
    past_appeal(theirs)
    judge(moderator, others, note=f"Poor {NAME}", public_reason=f"Leave {NAME} alone")
    appeals.appeal(Sanction.objects.get(case=others), f"{NAME} began it")
    dispatch.release()
    set_friends(admin, ID, "cat", friends=True)
    tuning.set_profiles(admin, [{"speaker": ID, "age": 15}])
    labels.sync(space)
    risk.tally(space)
    traces = (ID, NAME, WORDS, them.pseudonym, them.digest)
    assert len(columns_holding(*traces)) > 20

    erasure = erase(space, ID)

    left = columns_holding(*traces) - {"accounts.AuditEntry.summary"}
    assert left == {
        "privacy.Erasure.digest",
        "transcripts.Tombstone.digest",
        "operations.LedgerEntry.speaker",
    }
    assert not DataKey.objects.filter(pk=them.key_id).exists()
    assert not Evidence.objects.filter(speakers__contains=[them.pk]).exists()
    went = counts(erasure)
    assert went.pop("mentions") > 10
    went.pop("contacts", None)  # Whether a line has a faint sign rests on the model's numbers.
    assert went == {
        **dict.fromkeys(["identity", "profile", "friendships", "cases", "sanctions"], 1),
        **dict.fromkeys(["evidence", "audio", "complaints", "labels"], 1),
        "messages": 3,
        "events": 3,
    }
    assert counts(erasure, "kept") == {"outcomes": 1}
    assert texts() == [
        "has anyone seen ______ today",
        "hi @[erased] , is it [email]?",
        f"@[erased] {INSULT}",
    ]
    flag, lines = others.flags.get(), copies.lines_of(Evidence.objects.get(case=others))
    assert (lines[1].speaker, lines[1].text) == (None, "[erased]")
    assert any("idiot" in lines[3].text[h.start : h.end] for h in flag.highlights)
    client = signed_in(admin)
    for page in [url(space, "case", case.pk) for case in (theirs, others)]:
        assert client.get(page).status_code == 200


def test_a_reporter_keeps_their_words_and_their_answer(space, admin, client):
    configure(space, undo_seconds=0, ladder=["ban"])
    say(space, line(ID, THREAT, speaker_name=NAME))
    complaint = complain(space, "ann", ID, text=f"{NAME} scares me")
    judge(admin, complaint.case)
    past_appeal(complaint.case)
    sanction = Sanction.objects.get()
    dispatch.release()
    receipt = receipts.of(erase(space, ID))
    assert receipt.sanctions_in_force == [{"id": str(sanction.uid), "kind": "ban", "ends_at": None}]
    page = client.get(links.tracking_path(space, complaint)).text
    assert "We have taken action" in page
    assert "______ scares me" in page
    assert (
        client.get(f"/{links.statement_url(space, sanction).split('/', 3)[3]}").status_code == 404
    )
    assert not Flag.objects.exists()
    assert not Evidence.objects.exists()
    undo(admin, complaint.case_id, complaint.case.decisions.last().pk)
    assert signed_in(admin).get(url(space, "case", complaint.case_id)).status_code == 200


def test_a_reporter_is_erased_at_once_and_their_cases_are_summed_up_again(space):
    say(space, line("bully", INSULT), line("other", "hello", 5000))
    flagged, alone = complain(space, ID, "bully").case, complain(space, ID, "other", 5000).case
    assert erase(space, ID).status == "done"
    flagged.refresh_from_db(), alone.refresh_from_db()
    assert (flagged.status, flagged.reporter_count, alone.status) == ("open", 0, "withdrawn")
    assert list(Evidence.objects.values_list("case", flat=True)) == [flagged.pk]


def test_an_abuser_cannot_erase_the_evidence_and_it_completes_by_itself(space, admin, moderator):
    door.ingest(space, [line(ID, THREAT)])
    erasure = erase(space, ID)
    assert erasure.waiting_for == ["unscored_messages"]
    work(space)
    case = Case.objects.get()
    with later(seconds=10):
        assert sweep(erasure).waiting_for == ["open_case"]
        judge(moderator, case)
    with later(seconds=20):
        assert sweep(erasure).waiting_for == ["undo_window", "undelivered_sanction"]
    with later(seconds=80):
        dispatch.release()
        appeal = appeals.appeal(Sanction.objects.get(), "It was a joke")
        assert sweep(erasure).waiting_for == ["appeal"]
        appeals.decide_appeal(admin, appeal.pk, granted=False, reason="It was not.")
        held = hold(admin, ID)
    with later(seconds=90):
        assert sweep(erasure).waiting_for == ["legal_hold"]
        assert texts() == [THREAT]
        actions.lift_hold(admin, held.pk)
    with later(seconds=100):
        assert sweep(erasure).status == "done"
    assert not columns_holding(ID, "kill you", "a joke")


def test_a_complaint_that_is_not_yet_tied_to_them_defers_it(space):
    say(space, line(ID, "hello", speaker_name=NAME))
    intake.file_in_public(
        space, intake.Filing(who=NAME, text="They follow me", address="192.0.2.1")
    )
    assert erase(space, ID).waiting_for == ["open_case"]


def test_a_line_that_a_complaint_points_to_defers_it(space):
    say(space, line(ID, "go on, do it", id="egging"), line("bully", "hello", 1, id="m"))
    complain(space, "ann", "bully", message_ids=["m", "egging"])
    assert erase(space, ID).waiting_for == ["open_case"]


def test_an_upload_that_came_first_defers_it_and_a_later_one_does_not(space, admin):
    rows = [f"2026-03-01T10:00Z,{ID},{WORDS}", f"2026-03-01T10:01Z,ann,hi @{ID}"]
    early = upload(admin, "\n".join(["time,speaker,text", *rows]))
    erasure = erase(space, ID)
    assert (erasure.waiting_for, erasure.known) == (["upload"], False)
    run_slice(imports.start_draft(admin, early.pk, {}))
    work(space)
    with later(seconds=10):
        upload(admin, "time,speaker,text\n2026-03-01T10:00Z,ann,hi\n")
        assert counts(sweep(erasure)) == {"identity": 1, "messages": 1, "mentions": 1}
    assert not columns_holding(ID, WORDS)


def test_a_name_taken_to_blank_the_evidence_against_a_friend_blanks_nothing(space):
    say(space, line("bully", f"{THREAT} in Elmhurstwick"), line("ann", "hi", speaker_name="Annika"))
    complain(space, "cat", "bully", text="He threatened Annika")
    for name in ("Elmhurstwick", "kill you", "Annika"):
        say(space, line(ID, "hi", 9000, speaker_name=name))
    assert erase(space, ID).status == "done"
    assert copies.lines_of(Evidence.objects.get())[0].text == f"{THREAT} in Elmhurstwick"
    assert Complaint.objects.get().text == "He threatened Annika"


def test_nor_does_it_blank_a_reported_line_or_the_address_in_a_flagged_one(space, admin):
    said = "see you at Elmhurstwick"
    say(space, line("bully", said, id="m"), line("bully", f"{THREAT}, ann@example.org", 1))
    complain(space, "ann", "bully", message_ids=["m"])
    for name in ("Elmhurstwick", "ann@example.org"):
        say(space, line(ID, "hi", 9000, speaker_name=name))
    assert erase(space, ID).status == "done"
    held = Evidence.objects.get()
    assert copies.lines_of(held)[0].text == said
    assert list(held.originals.values()) == [[["[email]", "ann@example.org"]]]


def test_someone_who_left_long_ago_is_taken_out_of_what_is_still_said(space):
    say(space, line("ann", f"does {NAME} still play"))
    assert counts(erase(space, NAME)) == {"mentions": 1}
    assert texts() == ["does ______ still play"]


def learned_from_everything(space):
    key = new_key(space.pk, "model")
    LearnedModel.objects.create(space=space, key=key, data=b"x", report={}, speakers=[])


def test_a_line_of_theirs_that_the_platform_sent_as_a_label_goes_with_its_model(space, admin):
    theirs = f" @ann {WORDS}, ring +1 202 555 0143 or +1 202 555 0144 @ann"
    tuning.set_options(admin, platform_labels=True)
    say(space, line("ann", "hello"), line(ID, theirs, 1))
    for text in (theirs, "someone else's"):
        tuning.suggest_label(admin, text, {None: True})
    learned_from_everything(space)
    assert counts(erase(space, ID)) == {"identity": 1, "messages": 1, "labels": 1, "models": 1}
    assert Label.objects.get().content["text"] == "someone else's"


def test_their_name_leaves_other_peoples_labels_and_what_was_learned_from_those(space, admin):
    say(space, line("bully", f"{INSULT} like {NAME}"))  # Before they are known.
    judge(admin, Case.objects.get())
    labels.sync(space)
    learned_from_everything(space)
    say(space, line(ID, "hello", 9000, speaker_name=NAME))
    assert counts(erase(space, ID))["models"] == 1
    labels.sync(space)
    assert Label.objects.get().content["text"] == f"{INSULT} like ______"


def test_a_term_that_was_proposed_from_their_line_in_another_case_goes(space, admin):
    say(space, line(ID, WORDS), line("bully", f"{INSULT} grockle", 1))
    for term in (WORDS, "grockle"):
        tuning.propose(admin, Case.objects.get().pk, term, Category.INSULT, harmless=False)
    assert counts(erase(space, ID))["suggestions"] == 1
    assert not columns_holding(WORDS)
    assert "tuning.Suggestion.changes" in columns_holding("grockle")


def test_a_mention_under_someone_elses_hold_stays_until_that_is_lifted(space, admin):
    say(space, line(ID, WORDS, speaker_name=NAME), line("ann", f"hi @{NAME}", 5))
    held = hold(admin, "ann")
    erasure = erase(space, ID)
    assert erasure.waiting_for == ["legal_hold"]
    assert not columns_holding(WORDS)
    assert "transcripts.Message.originals" in columns_holding(NAME)
    actions.lift_hold(admin, held.pk)
    with later(seconds=10):
        assert sweep(erasure).status == "done"
    assert not columns_holding(NAME)


def test_labels_and_mentions_are_found_after_the_speaker_has_expired(space, admin):
    tuning.set_options(admin, label_days=900)
    say(space, line(ID, f"{INSULT} {WORDS}"), line("bully", f"@{ID} {THREAT}", 9000))
    judge(admin, Case.objects.get(speaker=by_id(space, ID)), "reject")
    labels.sync(space)
    with later(200):
        expire(space)
        assert not by_id(space, ID)
        assert columns_holding(ID, WORDS) == {"tuning.Label.content", "cases.Evidence.originals"}
        assert not erase(space, ID).known
    assert not columns_holding(ID, WORDS)


def test_a_model_that_learned_from_them_is_destroyed_and_learned_again(space, admin):
    names = ("idiot", "moron", "loser", "imbecile", "cretin", "dimwit")
    configure(space, undo_seconds=0)
    decided(
        admin, "reject", [f"ahoy, you {a} {b}" for a in ("worthless", "useless") for b in names] * 3
    )
    decided(admin, "confirm", [f"{a}, {b}" for a in ("move", "leave") for b in names] * 3)
    tuning.study(admin, Job.Kind.LEARN)
    tuning.draft_model(admin, run_jobs().result["model"])
    policy.publish_draft(admin, str(draft(admin).token))
    old, digest = LearnedModel.objects.get(), Label.objects.filter(abusive=False).first().speaker
    assert counts(erase(space, Speaker.objects.get(digest=digest)))["models"] == 1
    assert live(space).policy.community is None
    assert not DataKey.objects.filter(pk=old.key_id).exists()
    run_jobs()
    new = LearnedModel.objects.get()
    assert live(space).policy.community.id == new.pk
    assert set(new.speakers) == set(old.speakers) - {digest}


def test_it_goes_on_from_any_step_and_spares_what_they_say_afterwards(space, monkeypatch):
    say(space, line(ID, WORDS), *(line("ann", f"@{ID} {n}", n) for n in range(1, 6)))
    small = sweeps.Sweep(Message, sweeps.MESSAGES.strike, chunk=2)
    monkeypatch.setattr(runner, "_STAGES", [small, *runner._STAGES[1:]])
    monkeypatch.setattr(actions, "INLINE_SECONDS", 0)
    erasure = actions.erase(Actor.system(space), ID)
    assert erasure.status == "running"
    assert runner.unattended() == []
    runner.advance(erasure.pk, 0)
    say(space, line(ID, "I am back", time=timezone.now()))
    with later(minutes=2):
        assert counts(sweep(erasure)) == {"identity": 1, "messages": 1, "mentions": 5}
    assert texts() == [*(f"@[erased] {n}" for n in range(1, 6)), "I am back"]


def test_the_api_answers_for_strangers_repeats_and_other_spaces(space, api):
    elsewhere = ensure_space("Elsewhere")
    say(elsewhere, line(ID, WORDS))
    say(space, line(ID, "hello"), line("bully", THREAT, 9000))

    def ask(speaker, status):
        reply = api.post("/api/v1/erasures", {"speaker": speaker})
        assert reply.status_code == status
        return reply.json()

    first = ask(ID, 200)
    assert (first["status"], first["known"], ask(ID, 200)) == ("done", True, first)
    assert api.get(f"/api/v1/erasures/{first['id']}").json() == first
    assert api.delete(f"/api/v1/erasures/{first['id']}").status_code == 409
    assert WORDS in texts()
    stranger = ask("nobody\0\ud800", 200)
    assert not stranger["known"]
    assert not any(item["count"] for item in stranger["receipt"]["erased"])
    deferred = ask("bully", 202)
    assert (deferred["status"], deferred["receipt"]) == ("deferred", None)
    assert ask("bully", 202)["id"] == deferred["id"]
    assert api.delete(f"/api/v1/erasures/{deferred['id']}").status_code == 204
    ask("", 400)
    say(space, line(ID, "back again", time=timezone.now()))
    assert ask(ID, 200)["id"] != first["id"]
    assert Speaker.objects.filter(space=space).count() == 1


def test_the_page_asks_before_it_erases_and_shows_the_receipt(space, admin):
    say(space, line(ID, "hello"))
    client, page = signed_in(admin), url(space, "requests")
    form = {"kind": "pseudonym", "name": by_id(space, ID).pseudonym, "reason": "Ticket 4"}
    assert "has that pseudonym" in client.post(page, form | {"name": "no-one-1"}).text
    assert "Erase for good" in client.post(page, form).text
    assert not Erasure.objects.exists()
    assert "What was kept, and why" in client.post(page, form | {"confirmed": ""}, follow=True).text
    assert not Message.objects.exists()
    with later(1096):
        expire(space)
    assert not Erasure.objects.exists()


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.lists(st.sampled_from([NAME, f"@{NAME}", "ZEDRIK", "aqua-elk-10", ID]) | st.text("aß é😀"))
)
def test_striking_moves_no_offset_and_leaves_no_name(parts):
    text = ", ".join(parts)
    struck = Names(["aqua-elk-10"], [NAME, ID]).strike(text)
    assert len(struck) == len(text)
    assert not any(word in struck.lower() for word in ("zed", "elk"))
