import csv
import io
import re
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from moderation.insights import queries
from moderation.insights.figures import FIGURES
from moderation.insights.figures.casework import wait_in_words
from moderation.insights.periods import Period
from moderation.transcripts.ingest import ingest
from tests.support.community import NOON, line, member, signed_in, url
from tests.support.complaints import judge
from tests.support.insights import busy_week, episode, table, totals
from tests.support.rest import Rest


def sheet(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def test_every_chart_has_a_table_a_csv_and_the_same_rows_in_the_api(clock, space, moderator, admin):
    busy_week(clock, moderator, admin)
    episode(space, "latecomer")
    client, days = signed_in(moderator), {"since": "2026-03-01", "until": "2026-03-07"}
    page = client.get(url(space, "insights", **days)).text
    reply = Rest(space, "moderator").get("insights?since=2026-03-01&until=2026-03-07")

    panels = re.findall(r'(?s)<section class="card panel" id="(\w+)">(.*?)</section>', page)
    assert [name for name, _ in panels] == list(FIGURES)
    for name, panel in panels:
        assert 'role="img"' in panel, name
        rows = sheet(client.get(re.search(r'href="(.*?)"', panel)[1].replace("&amp;", "&")))
        as_text = [{k: "" if v is None else str(v) for k, v in row.items()} for row in reply[name]]
        assert rows == as_text
        assert panel.count("<tr>") == len(rows) + 1
    assert reply["version_precision"] == [
        {
            "version": 1,
            "decided": 4,
            "confirmed": 2,
            "share": 0.5,
            "low": 0.15,
            "high": 0.85,
            "small_sample": True,
        }
    ]
    assert "50%* of 4" in page
    assert "15–85%, small sample" in page


def test_the_report_is_the_same_as_a_page_a_sheet_and_a_reply(clock, space, moderator, admin):
    busy_week(clock, moderator, admin)
    client = signed_in(member(space, "auditor"))
    reply = Rest(space, "auditor").get("transparency/report")
    rows = sheet(client.get(url(space, "transparency-csv")))
    page = client.get(url(space, "transparency")).text

    expected = {
        "messages": 7,
        "stopped": 0,
        "cases": 5,
        "complaints": 2,
        "public_complaints": 0,
        "decisions": 5,
        "automatic_decisions": 0,
        "sanctions": 3,
        "removals": 0,
        "appeals": 2,
        "decision_minutes": 1,
        "appeal_minutes": 1,
    }
    assert {row["item"]: row["value"] for row in reply["totals"]} == expected
    assert {r["row"]: int(r["value"]) for r in rows if r["table"] == "totals"} == expected
    assert {"table": "grounds", "row": "threat", "column": "ban", "value": "1"} in rows
    assert re.search(r"Sanctions imposed</bdi></th><td[^>]*>3<", page)
    assert "lobby" not in page


@pytest.mark.parametrize(
    ("zone", "day", "weekday", "hour"),
    [
        ("UTC", "2026-03-02", "monday", 18),
        ("Asia/Kathmandu", "2026-03-03", "tuesday", 0),
        ("Asia/Calcutta", "2026-03-02", "monday", 23),
        ("Pacific/Pago_Pago", "2026-03-02", "monday", 7),
    ],
)
def test_days_and_hours_are_the_viewers(space, moderator, zone, day, weekday, hour):
    ingest(space, [line("ann", "hello", time=NOON.replace(hour=18, minute=20))])
    client = signed_in(moderator)
    client.cookies["zone"] = zone
    hours = sheet(
        client.get(url(space, "insights-csv", figure="message_hours", since=day, until=day))
    )
    reply = Rest(space).get(f"insights?since={day}&until={day}&zone={zone}")

    assert hours[hour][weekday] == "1"
    assert (reply["zone"], reply["messages"]) == (zone, [{"since": day, "typed": 1, "spoken": 0}])


def test_a_day_on_which_clocks_go_back_has_25_hours(space):
    start = datetime(2025, 10, 25, 20, 30, tzinfo=UTC)
    ingest(space, [line("ann", "hi", time=start + timedelta(hours=n)) for n in range(30)])
    day = Period(date(2025, 10, 26), date(2025, 10, 26), ZoneInfo("Europe/Paris"))

    assert table(space, "messages", day).total() == 25
    assert table(space, "message_hours", day).rows[2]["sunday"] == 2


def test_long_periods_go_by_the_week_or_the_month(space):
    ingest(space, [line("ann", "hi", time=NOON - timedelta(n)) for n in range(600)])
    for days, second in ((200, date(2025, 8, 18)), (600, date(2024, 8, 1))):
        since = NOON.date() - timedelta(days - 1)
        found = table(space, "messages", Period(since, NOON.date(), UTC))
        assert [row["since"] for row in found.rows[:2]] == [since, second]
        assert found.total() == days


@pytest.mark.parametrize(
    ("query", "field", "words"),
    [
        ("since=2026-03-02&until=2026-03-01", "since", "must not be after the last"),
        ("since=2001-01-01", "since", "ten years or less"),
        ("until=9999-12-31", "until", "from 1970 to 2099"),
        ("since=0001-01-01&until=0001-01-02", "since", "from 1970 to 2099"),
        ("until=2026-02-30", "until", "Give a real day"),
        ("since=%00", "since", "Give a real day"),
    ],
)
def test_a_bad_period_is_explained(space, moderator, query, field, words):
    client = signed_in(moderator)
    for name in ("insights", "transparency", "statements-json"):
        response = client.get(f"{url(space, name)}?{query}")
        assert (response.status_code, words in response.text) == (400, True)
    assert Rest(space).invalid("GET", f"insights?{query}") == [field]


def test_unknown_names_are_refused(space, moderator):
    assert Rest(space).invalid("GET", "insights?zone=../etc") == ["zone"]
    assert signed_in(moderator).get(url(space, "insights-csv", figure="x")).status_code == 404


def test_rooms_are_for_reviewers_and_only_while_retained(clock, space, moderator):
    for speaker, room in (("a", "=pier()"), ("b", "=pier()"), ("c", "dock")):
        judge(moderator, episode(space, speaker, room=room))
    judge(moderator, episode(space, "d", room="market"), "reject")
    address, auditor = (
        url(space, "insights-csv", figure="rooms"),
        signed_in(member(space, "auditor")),
    )

    rows = sheet(signed_in(moderator).get(address))
    assert [(row["room"], row["confirmed"]) for row in rows] == [("'=pier()", "2"), ("dock", "1")]
    assert auditor.get(address).status_code == 403
    assert "pier" not in auditor.get(url(space, "insights")).text
    assert "rooms" not in Rest(space, "auditor").get("insights")
    clock.shift(timedelta(space.evidence_days + 1))
    assert totals(space, "rooms") == {}
    assert totals(space, "cases") == {"confirmed": 3, "rejected": 1}


def test_the_queue_is_aged_now(clock, space):
    episode(space, "one")
    clock.shift(timedelta(days=4))
    episode(space, "two")
    found = [tuple(row.values()) for row in table(space, "queue").rows]
    assert (found[0], found[5]) == (("15m", 1, 0), ("7d", 0, 1))


def test_a_backlog_is_owned_up_to(space, moderator, monkeypatch):
    for name in "abcde":
        episode(space, name)
    monkeypatch.setattr(queries, "_WHILE_YOU_WAIT", 1)
    client = signed_in(moderator)

    assert "still being counted" in client.get(url(space, "insights")).text
    assert client.get(url(space, "transparency-csv")).status_code == 409
    assert Rest(space).get("insights")["complete"] is False
    assert "still being counted" in Rest(space).refusal("GET", "transparency/statements")
    assert "still being counted" not in client.get(url(space, "insights")).text


def test_an_empty_period_points_to_where_the_counts_are(space, moderator):
    ingest(space, [line("ann", "hi", time=NOON.replace(year=2019))])
    page = signed_in(moderator).get(url(space, "insights")).text
    assert "Nothing to count in this period" in page
    assert re.search(r'since=2019-03-02&amp;until=2026-03-02">All time', page)


def test_waits_in_words():
    found = [wait_in_words(each) for each in (None, 1, 90, 60, 240, 1440, 4320, 525601)]
    assert found == ["–", "1 min", "90 min", "1 hour", "4 hours", "1 day", "3 days", "Over a year"]
