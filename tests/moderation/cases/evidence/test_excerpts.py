import re
from html import unescape

import pytest

from moderation.cases.evidence import copies, excerpts, parts
from moderation.cases.models import Case, Flag
from moderation.cases.review import timeline
from moderation.tuning import labels
from tests.support.community import INSULT, THREAT, Api, line, say, signed_in, url


@pytest.fixture
def case(space, monkeypatch):
    monkeypatch.setattr(excerpts, "PAGE_FLAGS", 3)
    monkeypatch.setattr(parts, "PART_LINES", 4)
    say(
        space,
        *(line("bully", THREAT if n == 6 else INSULT, 2 * n) for n in range(8)),
        *(line("ann", f"answer {n}", 2 * n + 1) for n in range(8)),
    )
    return Case.objects.get()


def test_the_api_gives_the_worst_flags_first_and_pages_through_all(space, case):
    api, pages, address = Api(space, "admin"), [], f"/api/v1/cases/{case.pk}"
    while address:
        pages.append(api.get(address).json())
        address = pages[-1]["next"]
    assert [len(page["flags"]) for page in pages] == [3, 3, 2]
    assert THREAT in [each["text"] for each in pages[0]["evidence"]]
    for page in pages:
        flagged = {each["id"] for each in page["evidence"] if "answer" not in each["text"]}
        assert flagged == {each["line"] for each in page["flags"]}
    shown = {each["id"] for page in pages for each in page["evidence"]}
    assert shown == {str(each.fingerprint) for each in copies.lines_in(case)}
    assert api.get(f"/api/v1/cases/{case.pk}?cursor=nonsense").status_code == 400


def test_a_page_has_the_answers_to_its_flags_although_they_arrived_later(moderator, case):
    texts = [each.text for each in excerpts.excerpt(moderator, case).lines]
    at = texts.index(THREAT)
    assert texts[at - 1 : at + 2] == ["answer 5", THREAT, "answer 6"]


def test_the_page_opens_at_the_worst_and_links_to_the_rest(space, moderator, case):
    client = signed_in(moderator)
    first = client.get(url(space, "case", case.pk)).text
    assert ("The 3 worst of 8 flags" in first, "where you live" in first) == (True, True)
    link = unescape(re.search(r'href="([^"]+)">Next flags', first)[1])
    # The case alone, since its row in the queue shows the worst line on every page.
    second = client.get(link, headers={"HX-Request": "true", "HX-Target": "case"}).text
    assert ("Another 3 of 8 flags" in second, "where you live" in second) == (True, False)
    with_context = client.get(url(space, "case", case.pk, more=1)).text
    assert with_context.count('class="line flagged') == 8


def labelled(space):
    labels.sync(space)
    return {str(each.fingerprint) for each in labels.current(space)}


@pytest.mark.parametrize(("turns", "count"), [(0, 3), (1, 6), (2, 8)])
def test_only_the_pages_that_were_opened_become_labels(space, moderator, case, turns, count):
    client = signed_in(moderator)

    def form(page):
        read = re.search(r'name="read_flags" value="(.*?)"', page)[1]
        return {"revision": case.revision, "read_flags": read}

    page = client.get(url(space, "case", case.pk)).text
    for _ in range(turns):
        link = unescape(re.search(r'href="([^"]+)">Next flags', page)[1])
        page = client.post(link, form(page)).text
    client.post(url(space, "decide", case.pk), form(page) | {"verdict": "confirm"})
    assert labelled(space) == set(form(page)["read_flags"].split())
    assert len(labelled(space)) == count


@pytest.mark.parametrize("says", [False, True])
def test_a_program_has_read_the_first_page_unless_it_says_otherwise(space, case, says):
    api = Api(space, "admin")
    page = api.get(f"/api/v1/cases/{case.pk}").json()
    read = [each["line"] for each in (api.get(page["next"]).json() if says else page)["flags"]]
    body = {"verdict": "reject", "revision": case.revision} | ({"read_flags": read} if says else {})
    assert api.post(f"/api/v1/cases/{case.pk}/decisions", body).status_code == 201
    assert labelled(space) == set(read)


def test_splitting_pages_through_the_flags_as_they_were_said(space, moderator, case):
    client, pages = signed_in(moderator), []
    address = link = url(space, "arrange", case.pk)
    while link:
        page = client.get(link).text
        pages.append(re.findall(r'name="flag" value="(.*?)"', page))
        link = (later := re.search(r'href="([^"]+)">Later flags', page)) and address + later[1]
    said = [str(each.fingerprint) for each in case.flags.order_by("time")]
    assert pages == [said[:3], said[3:6], said[6:]]


def test_the_timeline_counts_flags_without_loading_them(moderator, case, monkeypatch):
    monkeypatch.setattr(Flag, "from_db", None)
    opening = timeline.timeline(moderator, case)[0]
    assert opening.what == "Opened. It holds 8 flags raised by the detector"


def test_a_tick_on_a_highlight_that_is_gone_is_not_carried_on(space, moderator, case):
    flag = case.flags.order_by("gravity", "-time").first()
    real = flag.highlight_id(flag.highlights[0])
    form = {"verdict": "confirm", "revision": case.revision}
    form["rejected_highlights"] = [real, f"{real}.gone", "nonsense"]
    page = signed_in(moderator).post(url(space, "decide", case.pk), form)
    assert (page.status_code, page.context["rejected_elsewhere"]) == (409, [real])
