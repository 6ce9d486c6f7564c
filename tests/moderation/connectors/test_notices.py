import pytest

from moderation.common.translations import PUBLIC_LANGUAGES
from moderation.connectors import notices

URL = "https://moderation.harbour.example/statement/" + "x" * 80
MUTE = {"kind": "mute", "minutes": 90, "language": "en", "reason": "Rude.", "statement_url": URL}


@pytest.mark.parametrize(
    ("terms", "heading"),
    [
        ({}, "A mute, for 90 minutes"),
        ({"minutes": 60}, "A mute, for 1 hour"),
        ({"kind": "ban", "minutes": None}, "A permanent ban"),
        ({"minutes": 22 * 24 * 60, "language": "ru"}, "Запрет на общение на 22 дня"),
        ({"minutes": 2 * 24 * 60, "language": "zh"}, "禁言 2 天"),
        ({"language": "nl"}, "A mute, for 90 minutes"),
    ],
)
def test_a_statement_gives_the_measure_the_reason_and_the_link(terms, heading):
    first, reason, _, link = notices.statement("Harbour", MUTE | terms).splitlines()
    assert (first, reason, link) == (f"Harbour: {heading}", "Rude.", URL)


@pytest.mark.parametrize("language", PUBLIC_LANGUAGES)
def test_every_notice_fits_a_whisper_with_its_link_whole(language):
    data = MUTE | {"language": language, "reason": "word " * 400, "support_url": URL}
    name, topics = "Harbour " * 20, ("complaint.received", "complaint.question", "appeal.decided")
    texts = [
        *(write(name, data) for write in (notices.statement, notices.removal, notices.reversal)),
        *(notices.news(name, topic, data) for topic in topics),
        notices.support(name, data),
    ]
    assert [text for text in texts if len(text) > 500 or not text.endswith(f"\n{URL}")] == []
    assert notices.offered(language) == language
    assert any(" the " in text for text in texts) == (language == "en")
