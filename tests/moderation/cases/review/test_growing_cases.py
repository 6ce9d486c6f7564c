"""Deciding a case that grows while it is being read."""

import pytest

from moderation.accounts.actors import Actor
from moderation.cases.models import Case, Sanction, Status, Verdict
from moderation.cases.review import merge_split
from moderation.cases.review.decisions import decide, undo
from moderation.common.errors import Refused
from moderation.tuning import labels
from tests.support.community import INSULT, THREAT, Api, line, say, signed_in, url
from tests.support.complaints import complain, judge


@pytest.fixture
def read(space):
    """A case as it was read, before a threat and then an insult came into it."""
    say(space, line("bully", INSULT))
    case = Case.objects.get()
    say(space, line("bully", THREAT, 30))
    say(space, line("bully", "shut up you stupid moron", 40))
    return case


def test_a_confirm_covers_the_new_flags_and_labels_only_those_read(read, space, moderator):
    complain(space)
    form = {"verdict": "confirm", "revision": read.revision}
    page = signed_in(moderator).post(url(space, "decide", read.pk), form, follow=True)
    assert "also covers 2 flags that came as you read: threat, insult" in page.text
    case = Case.objects.get(status=Status.CONFIRMED)
    assert (case.flag_count, Sanction.objects.count()) == (3, 1)
    labels.sync(space)
    assert [label.content["text"] for label in labels.current(space)] == [INSULT]


def test_the_api_refuses_a_reject_and_says_which_flags_are_new(read, space):
    api, path = Api(space, "moderator"), f"/api/v1/cases/{read.pk}"
    body = {"verdict": "reject", "revision": read.revision}
    assert api.post(f"{path}/decisions", body).status_code == 409
    flags = api.get(path).json()["flags"]
    assert sorted(flag["revision"] > read.revision for flag in flags) == [False, True, True]
    assert api.post(f"{path}/decisions", body | {"verdict": "confirm"}).status_code == 201


def test_a_refusal_shows_what_is_new_and_keeps_all_that_was_entered(read, space, moderator):
    flag = read.flags.earliest("time")
    wrong = flag.highlight_id(flag.highlights[0])
    form = {"verdict": "reject", "revision": read.revision, "sanction": "ban", "note": "Hm"}
    path = url(space, "decide", read.pk)
    page = signed_in(moderator).post(path, form | {"rejected_highlights": wrong})
    assert page.status_code == 409
    new = {shown.line.text for shown in page.context["new_lines"]}
    assert new == {THREAT, "shut up you stupid moron"}
    for kept in ('value="ban" selected', f'value="{wrong}" checked', "Hm</textarea>"):
        assert kept in page.text


def test_automation_decides_nothing_that_it_has_not_read(read, space):
    with pytest.raises(Refused, match="More came"):
        decide(
            Actor.system(space), read.pk, Verdict.CONFIRM, revision=read.revision, automatic=True
        )


@pytest.mark.parametrize("change", ["split", "undo"])
def test_any_other_change_refuses_a_confirm_even_if_growth_follows(read, space, admin, change):
    if change == "split":
        merge_split.split(admin, read.pk, [read.flags.earliest("time").fingerprint], [])
    else:
        undo(admin, read.pk, judge(admin, Case.objects.get(), "reject").pk)
    say(space, line("bully", THREAT, 50))
    with pytest.raises(Refused, match="changed while you were reading"):
        decide(admin, read.pk, Verdict.CONFIRM, revision=read.revision)


def test_a_revision_that_has_yet_to_be_is_refused(read, admin):
    with pytest.raises(Refused):
        decide(admin, read.pk, Verdict.CONFIRM, revision=read.revision + 9)


def test_with_every_highlight_wrong_no_sanction_follows_unasked(read, admin):
    wrong = [flag.highlight_id(each) for flag in read.flags.all() for each in flag.highlights]
    judge(admin, read, rejected_highlights=wrong)
    assert (read.status, Sanction.objects.count()) == (Status.CONFIRMED, 0)
