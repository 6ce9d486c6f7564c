from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from moderation.accounts.signin import sessions
from moderation.cases.evidence import excerpts
from moderation.cases.models import Case, Decision, Flag, Verdict
from moderation.cases.review.decisions import decide
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import INSULT, THREAT, line, say, url


@pytest.fixture
def desk(page, live_server, space, moderator):
    chatter = [line("Dana_Q", f"line number {n}", n) for n in range(20)]
    say(space, *chatter, line("a1", THREAT, 30), line("b2", INSULT, 40), line("c3", INSULT, 50))
    errors = complaints_of(page)
    sign_in(page, live_server, moderator)
    page.goto(live_server.url + url(space, "queue"))
    yield page
    assert errors == []


def showing(page, case):
    expect(page.locator("#case-title")).to_contain_text(f"Case {case.pk} ")
    expect(page.locator(".htmx-request:not(#queue)")).to_have_count(0)
    expect(page.locator(".verdicts :disabled")).to_have_count(0)
    expect(page).to_have_title(f"Case {case.pk} · Upstander")
    expect(page.locator(".item[aria-current]")).to_have_id(f"case-{case.pk}")
    assert urlsplit(page.url).path == url(case.space, "case", case.pk)


def test_keys_move_decide_and_undo(desk):
    threat, first, second = Case.objects.order_by("started_at")
    showing(desk, threat)
    for key, arrives_at in [("j", first), ("k", threat), ("c", first), ("r", second), ("z", first)]:
        desk.keyboard.press(key)
        showing(desk, arrives_at)
    desk.keyboard.press("n")
    desk.keyboard.type("could be a joke")
    desk.keyboard.press("Escape")
    desk.get_by_role("checkbox", name="Wrong").first.check()
    desk.keyboard.press("u")
    showing(desk, second)

    made = list(Decision.objects.all())
    assert [(each.case, each.verdict) for each in made] == [
        *((threat, "confirm"), (first, "reject"), (first, "undo"), (first, "unsure"))
    ]
    assert (made[-1].note, len(made[-1].rejected_highlights)) == ("could be a joke", 1)
    desk.keyboard.press("?")
    expect(desk.get_by_role("dialog")).to_be_visible()
    assert inspect(desk, "keys") == []
    assert "idiot" not in desk.evaluate("JSON.stringify([localStorage, sessionStorage])")


def test_reloading_and_going_back_keep_the_case_and_its_filter(desk, space):
    threat, first, second = Case.objects.order_by("started_at")
    showing(desk, threat)
    desk.locator("#id_category").select_option("insult")
    showing(desk, first)
    assert "category=insult" in desk.url
    assert "room=" not in desk.url
    desk.keyboard.press("j")
    showing(desk, second)
    for move, arrives_at, listed in [
        (desk.reload, second, 2),
        (desk.go_back, first, 2),
        (desk.go_back, threat, 3),
        (desk.go_forward, first, 2),
    ]:
        move()
        showing(desk, arrives_at)
        expect(desk.locator(".item")).to_have_count(listed)


def test_moving_on_leaves_the_queue_in_place_and_its_mark_survives_new_cases(desk, space):
    _, first, second = Case.objects.order_by("started_at")
    queue = desk.query_selector("#queue")
    desk.keyboard.press("j")
    showing(desk, first)
    assert queue.evaluate("element => element.isConnected")
    assert desk.url.endswith(f"/cases/{first.pk}")

    say(space, line("d4", THREAT, 60))
    expect(desk.locator(".item")).to_have_count(4)
    desk.keyboard.press("j")
    showing(desk, second)


def test_a_case_that_comes_after_the_queue_was_redrawn_takes_the_old_ones_place(desk, space):
    _, first, _ = Case.objects.order_by("started_at")
    held = []
    desk.route(f"**/cases/{first.pk}", lambda route: held.append(route))
    desk.keyboard.press("j")
    say(space, line("d4", INSULT, 60))
    expect(desk.locator(".item")).to_have_count(4)
    held[0].continue_()
    showing(desk, first)
    expect(desk.locator("#case")).to_have_count(1)


def test_words_for_colleagues_are_not_lost_to_a_key(desk):
    desk.get_by_text("Assign, escalate and more").click()
    desk.get_by_label("For colleagues").fill("seen this one before")
    desk.keyboard.press("Escape")
    asked = []
    desk.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    desk.keyboard.press("c")
    expect(desk.get_by_label("For colleagues")).to_have_value("seen this one before")
    assert (len(asked), Decision.objects.count()) == (1, 0)


def test_a_note_is_still_there_after_a_link_or_another_case(desk):
    threat, first, _ = Case.objects.order_by("started_at")
    desk.get_by_label("Private note").fill("half a thought")
    desk.get_by_role("link", name="All their messages").click()
    desk.wait_for_url("**/search?*")
    desk.go_back()
    expect(desk.get_by_label("Private note")).to_have_value("half a thought")
    desk.get_by_label("Private note").fill("a whole thought")
    desk.keyboard.press("Escape")
    for key, arrives_at in [("j", first), ("k", threat)]:
        desk.keyboard.press(key)
        showing(desk, arrives_at)
    expect(desk.get_by_label("Private note")).to_have_value("a whole thought")


def test_a_note_is_still_there_after_confirming_a_password(
    page, live_server, space, admin, monkeypatch
):
    say(space, line("bully", INSULT))
    admin.user.set_password(password := "a long enough password")
    admin.user.save()
    sign_in(page, live_server, admin)
    page.goto(live_server.url + url(space, "queue"))
    page.get_by_text("Reveal an identity").click()
    page.get_by_label("Why do you need it?").fill("For the police")
    page.get_by_label("Private note").fill("half a thought")
    with monkeypatch.context() as later:
        later.setattr(sessions, "RECENT", timedelta())
        page.get_by_role("button", name="Reveal").click()
        page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_label("Private note")).to_have_value("half a thought")


def test_a_decision_is_carried_across_pages_of_flags(desk, space, monkeypatch):
    monkeypatch.setattr(excerpts, "PAGE_FLAGS", 2)
    say(space, *(line("e5", INSULT, n, room="attic") for n in range(5)))
    desk.locator(".item", has_text="attic").click()
    showing(desk, case := Case.objects.latest("pk"))
    desk.get_by_label("If confirmed").select_option("ban")
    desk.get_by_label("Private note").fill("two of these were jokes")
    wrong, ticked = desk.get_by_role("checkbox", name="Wrong").first, []
    for link, heading in [("Next flags", "Another 2 of 5"), ("Worst flags", "The 2 worst")]:
        wrong.check()
        ticked.append(wrong.get_attribute("value"))
        desk.get_by_role("link", name=link).click()
        expect(desk.get_by_role("navigation", name="Pages of flags")).to_contain_text(heading)
        expect(desk.locator("#decision")).to_contain_text("1 highlight on other pages is marked")
        showing(desk, case)
    expect(wrong).to_be_checked()
    assert inspect(desk, "paged") == []
    desk.get_by_role("button", name="Confirm").click()
    expect(desk.locator("footer.bar")).to_contain_text("confirmed; ban")
    made = Decision.objects.get()
    assert (made.rejected_highlights, made.note) == (sorted(ticked), "two of these were jokes")


def test_a_long_case_opens_at_its_worst_line(desk, space):
    jabs = [line("e5", INSULT, n, room="attic") for n in range(30)]
    say(space, *jabs, line("e5", THREAT, 60, room="attic"))
    desk.locator(".item", has_text="attic").click()
    expect(desk.locator(".reason").first).to_contain_text("Threat")
    showing(desk, Case.objects.latest("pk"))
    expect(desk.locator(".line", has_text=THREAT)).to_be_in_viewport()


def test_more_context_and_filters(desk):
    expect(desk.locator("#conversation")).not_to_contain_text("line number 0")
    desk.keyboard.press("m")
    expect(desk.locator("#conversation")).to_contain_text("line number 0")
    desk.get_by_role("combobox", name="Category").select_option("insult")
    expect(desk.locator(".item")).to_have_count(2)
    desk.get_by_role("combobox", name="Age", exact=True).select_option("over-day")
    expect(desk.locator("#case-title")).to_have_text("No cases match")
    assert inspect(desk, "no-cases") == []


def test_a_stale_decision_shows_the_current_state_and_keeps_the_note(desk, admin):
    case = Case.objects.earliest("started_at")
    Case.objects.update(claimed_by=None, claimed_until=None)
    decide(admin, case.pk, Verdict.REJECT, revision=case.revision)
    desk.get_by_label("Private note").fill("my careful note")
    desk.get_by_role("button", name="Confirm").click()

    expect(desk.get_by_role("alert")).to_contain_text("Admin already rejected this case")
    expect(desk.locator(".decision")).to_contain_text("my careful note")
    assert desk.url.endswith(f"/cases/{case.pk}")
    assert inspect(desk, "stale") == []


def test_selecting_words_in_a_message_records_a_miss(desk):
    desk.locator(".line", has_text="line number 19").locator(".at").click()
    desk.wait_for_url("**/messages/*")
    desk.wait_for_load_state()
    desk.evaluate("""() => {
        const text = document.querySelector("#focus .text bdi").firstChild;
        getSelection().setBaseAndExtent(text, 5, text, 11);
    }""")
    expect(desk.get_by_label("Words")).to_have_value("number")
    desk.get_by_role("button", name="Open a case").click()

    expect(desk.locator(".line.flagged mark")).to_have_text("number")
    assert Flag.objects.filter(origin="moderator").count() == 1
