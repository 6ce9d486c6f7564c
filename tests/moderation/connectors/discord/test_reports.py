import pytest

from moderation.connectors.discord import reports
from tests.support.community import INSULT
from tests.support.connectors.fakes import until

pytestmark = pytest.mark.anyio
PRIVATE, NO_PREVIEW = 64, 4


@pytest.fixture
def report(discord, server, vera, forms):
    async def report(message, comment="", **more):
        """Vera reports a message. Returns the bot's last word."""
        forms.clear()
        offered = discord.use_command(server, vera, message)
        await until(lambda: forms)
        answers = discord.submit(server, vera, offered[0]["data"], comment, **more)
        await until(lambda: len(answers) == 2)
        assert [each["data"]["flags"] for each in answers] == [PRIVATE, PRIVATE | NO_PREVIEW]
        return answers[1]["data"]["content"]

    return report


async def test_a_member_reports_a_message_and_alone_sees_the_link(
    listening, server, report, rex, vera
):
    async with listening() as feed:
        answer = await report(said := server.say(rex, INSULT), "Il me suit.", locale="fr")
    assert [(each["name"], each["type"]) for each in server.commands] == [(reports.COMMAND, 3)]
    (filed,) = feed.reports
    assert (filed.reporter, filed.speaker, filed.text) == (vera, rex, "Il me suit.")
    assert (filed.line.id, filed.line.text, filed.language) == (said, INSULT, "fr")
    assert answer.startswith("Merci")
    assert answer.endswith(f"<{feed.link}>")


async def test_a_picture_in_an_unwatched_channel_can_be_reported(listening, server, report, rex):
    async with listening() as feed:
        await report(server.say(rex, "", art := server.channel("art")))
    (filed,) = feed.reports
    assert (filed.line.room, filed.line.text, bool(filed.text)) == (art, "[attachment]", True)


async def test_reporting_again_is_a_new_complaint_only_with_new_words(
    listening, server, report, rex
):
    async with listening() as feed:
        said = server.say(rex, INSULT)
        for comment in ("", "", "He also follows me."):
            await report(said, comment)
    first, second, third = (each.id for each in feed.reports)
    assert first == second != third


async def test_a_report_that_was_not_filed_is_not_called_sent(listening, server, report, rex):
    async with listening() as feed:
        feed.refusal = "Too many reports."
        assert await report(server.say(rex, INSULT)) == "Too many reports."


async def test_ones_own_message_and_discords_notices_are_refused(
    listening, discord, server, rex, vera
):
    async with listening():
        for said in (server.say(vera, "mine"), server.say(rex, "", type=7)):
            (answer,) = await until(discord.use_command(server, vera, said).copy)
            assert answer["data"]["flags"] == PRIVATE
            assert "another member" in answer["data"]["content"]


async def test_only_the_servers_own_connection_answers(
    listening, discord, server, report, rex, caplog
):
    cove = discord.add_server("Cove")
    async with listening(cove.lobby, server=cove) as other, listening() as feed:
        await report(server.say(rex, INSULT))
    assert (len(feed.reports), other.reports, caplog.text) == (1, [], "")


async def test_a_dry_run_adds_no_command(listening, discord):
    async with listening(dry_run=True):
        assert discord.writes == []


async def test_chat_is_read_even_if_the_bot_may_have_no_commands(listening, server, rex):
    server.allows_commands = False
    async with listening() as feed:
        server.say(rex, INSULT)
        assert await until(lambda: feed.texts) == [INSULT]
