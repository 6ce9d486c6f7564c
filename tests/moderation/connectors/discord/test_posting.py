import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.connectors.discord.posting import plain
from moderation.connectors.protocol import Failed, Unavailable

pytestmark = pytest.mark.anyio
LINK = "https://upstander.example/s/a_b_c-_d_"


async def test_a_notice_neither_pings_nor_formats_and_its_link_is_not_opened(bot, discord, rex):
    text = f"# @everyone <@{rex}> **so** [here]({LINK})\n- ||a|| `b`\n1. {LINK}."
    await bot.tell(rex, text, "key")
    assert discord.inbox(rex) == [text]
    body = discord.writes[-1].body
    assert body["content"] == (
        rf"\# \@everyone \<\@{rex}\> \*\*so\*\* \[here\](<{LINK}>)"
        + "\n\\- \\|\\|a\\|\\| \\`b\\`\n"
        + rf"1\. <{LINK}>."
    )
    assert (body["allowed_mentions"], body["flags"]) == ({"parse": []}, 4)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("\\*_~`|<>#@[]()-1. \na"))
def test_escaping_leaves_no_markup_and_changes_no_word(text):
    assert re.sub(r"\\(.)", r"\1", plain(text)) == text
    assert not re.search(r"[\\*_~`|<>#@\[\]]|(?m:^ *(-|1\. ))", re.sub(r"\\.", "a", plain(text)))


@pytest.mark.parametrize("minutes_later", [False, True])
async def test_a_notice_is_sent_once_across_a_restart(opened, discord, store, rex, minutes_later):
    for _ in range(2):
        async with opened() as platform:
            await platform.tell(rex, f"A mute: {LINK}", "key")
        if minutes_later:
            discord.nonces.clear()
    assert len(discord.inbox(rex)) == 1
    assert list(store.speakers.values()) == [rex]


async def test_the_same_words_for_another_reason_are_sent_again(bot, discord, rex):
    for key in ("first", "second"):
        await bot.tell(rex, "A warning", key)
    assert discord.inbox(rex) == ["A warning"] * 2


async def test_opening_too_many_conversations_is_tried_again(bot, discord, rex):
    discord.fail("POST", "/messages", 400, 40003)
    with pytest.raises(Unavailable) as raised:
        await bot.tell(rex, "A warning", "key")
    assert raised.value.retry_after > 0
    await bot.tell(rex, "A warning", "key")
    assert discord.inbox(rex) == ["A warning"]


async def test_someone_who_cannot_be_told_in_private_is_not_told_in_public(
    bot, discord, server, rex, vera
):
    discord.closed_inboxes.add(rex)
    server.leave(vera)
    for person, words in [(rex, "do not accept"), (vera, "not in the"), (f"{rex}:a", "webhook")]:
        with pytest.raises(Failed, match=words):
            await bot.tell(person, LINK, "key")
    assert discord.private_messages == []
    assert not any(server.lobby in each.path for each in discord.calls)
