import pytest

from moderation.incidents.pairs import pending

SIGNS = {
    "how old are you": "step_age",
    "are your parents home": "step_supervision",
    "don't tell your parents we talk": "step_secrecy",
    "send me a selfie": "step_pictures",
    "we should meet in person": "step_meeting",
    "im 12": "youth",
}


@pytest.fixture(autouse=True)
def _signs_as_given(monkeypatch):
    """So that these tests rest on no model's numbers."""

    def signs_of(words, _):
        return {sign: 0.9 for text, sign in SIGNS.items() if text in words}

    monkeypatch.setattr(pending, "signs_of", signs_of)
