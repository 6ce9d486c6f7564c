"""The words in the queue's rows."""

from moderation.cases.models import Case
from tests.support.community import INSULT, THREAT, Api, line, say, signed_in, url


def rows(actor):
    return signed_in(actor).get(url(actor.space, "queue-updates")).text


def test_a_row_shows_the_worst_line_where_it_is_worst(space, moderator):
    ramble = f"{'the tide is out again today. ' * 9}{THREAT}. {'and so on ' * 20}"
    say(space, line("bully", INSULT), line("bully", ramble, 5), line("bully", INSULT, 9))
    listed = Api(space, "moderator").get("/api/v1/cases?snippets=true").json()["results"]
    snippet = listed[0]["snippet"]
    assert ("kill you" in snippet, snippet[0], snippet[-1]) == (True, "…", "…")
    assert len(snippet) < 140
    assert ("kill" in rows(moderator), "idiot" in rows(moderator)) == (True, False)


def test_a_row_masks_slurs_at_the_moderators_choice(space, moderator):
    say(space, line("bully", "you are a faggot"))
    assert 'class="masked"' in rows(moderator)
    moderator.user.mask_slurs = False
    moderator.user.save()
    assert ("faggot" in rows(moderator), "masked" in rows(moderator)) == (True, False)


def test_no_words_reach_a_platforms_key_or_a_blind_checks_row(space, moderator, api):
    say(space, line("bully", INSULT))
    assert api.get("/api/v1/cases?snippets=true").status_code == 403
    assert "idiot" not in api.get("/api/v1/cases").text
    Case.objects.update(blind_check=True)
    assert "idiot" not in rows(moderator)
