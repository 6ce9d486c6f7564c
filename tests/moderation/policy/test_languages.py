"""A space that left no language out gets those that are added later."""

from importlib import import_module

import pytest
from django.apps import apps

from moderation.policy import actions, changes, documents
from moderation.policy.models import PolicyVersion
from moderation.policy.queries import history, live
from scoring.languages import LANGUAGES

find_choices = import_module("moderation.policy.migrations.0002_all_languages").find_choices


def choose(admin, *languages):
    now = live(admin.space)
    wanted = changes.apply(now.policy, {"languages/": list(languages)})
    actions.publish(admin, wanted, based_on=now.number)


def test_a_new_language_reaches_only_the_versions_that_left_none_out(space, admin, monkeypatch):
    choose(admin, "fr")
    actions.roll_back(admin, 1, based_on=2)
    choose(admin, *reversed(LANGUAGES))
    monkeypatch.setattr(documents, "LANGUAGES", {**LANGUAGES, "zz": None})
    assert {number: policy.languages for number, policy in history(space)} == {
        1: (*LANGUAGES, "zz"),
        2: ("fr",),
        3: (*LANGUAGES, "zz"),
        4: (*reversed(LANGUAGES), "zz"),
    }


@pytest.mark.parametrize(
    ("summaries", "gets_all"),
    [
        ([], True),
        (["insult threshold from 0.7 to 0.8", "1 term added"], True),
        (["languages to fr, en", "1 term added"], False),
        (["hate from supervised to off; languages to en", "languages to en, fr"], False),
        (["languages to en", "Back to version 1: languages to en, fr"], True),
        (["languages to en", "1 term added", "Back to version 2: 1 term removed"], False),
    ],
)
def test_the_upgrade_tells_a_choice_from_the_old_default(space, summaries, gets_all):
    for number, summary in enumerate(["The default policy", *summaries], 1):
        stored = {"document": {"languages": ["en"]}, "number": number, "summary": summary}
        PolicyVersion.objects.create(space=space, key=space.key, **stored)
    find_choices(apps, None)
    assert live(space).policy.languages == (tuple(LANGUAGES) if gets_all else ("en",))
