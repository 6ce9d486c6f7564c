"""The world, with what no route needs: a row in every table, and a word in every sealed column."""

from dataclasses import asdict
from datetime import timedelta

from moderation.accounts.actors import Actor
from moderation.cases.evidence import platform_edits
from moderation.cases.models import Case, Sanction
from moderation.cases.sanctions import appeals
from moderation.insights import tasks as insights
from moderation.integrations import actions as integrations
from moderation.policy import changes
from moderation.policy.models import LearnedModel
from moderation.transcripts.actions import set_friends
from moderation.transcripts.message_edits import Edit
from moderation.tuning import actions as tuning
from moderation.tuning import labels
from moderation.tuning.models import Suggestion
from moderation.vault.keys import new_key
from scoring import Category, Term
from scoring.learning.metrics import Metrics
from scoring.learning.report import Report, Trial
from tests import world as worlds
from tests.support.community import INSULT, NOON, THREAT, line, say
from tests.support.complaints import configure, judge
from tests.support.tuning import change
from tests.world import PLANTED, planted


def build():
    world = worlds.build()
    space, admin = world.space, world.admin
    _talk(world)
    configure(space, help_fr=planted("aide"), undo_seconds=0, ladder=["ban"])
    say(space, line(planted("forgiven"), f"{THREAT} {planted('label')}", 60_000, world.room))
    case = Case.objects.get(started_at=NOON + timedelta(seconds=60_000))
    judge(admin, case)
    appeal = appeals.appeal(Sanction.objects.get(case=case), planted("plea"))
    appeals.decide_appeal(world.moderator, appeal.pk, granted=False, reason=planted("answer"))
    configure(space, undo_seconds=3600)
    labels.sync(space)
    tuning.set_options(admin, platform_labels=True)
    tuning.suggest_label(admin, planted("farewell again"), {None: True})
    tuning.propose(admin, case.pk, f"{PLANTED}label", Category.THREAT, harmless=False)
    tuning.dismiss(admin, Suggestion.objects.get(case=case).pk)
    insights.count(space.pk)

    # The product makes these values itself, so the word is put in their place.
    world.webhook.secret = f"whsec_{PLANTED}AA"
    world.webhook.save(update_fields=["secret"])
    integrations.rotate_secret(admin, world.webhook.pk)
    world.webhook.save(update_fields=["secret"])
    trial = Trial("linear", "A linear model", Metrics(2, 1, 1, *[1.0] * 7))
    report = Report(2, 1, 2, 2, "room", trial.name, True, False, trial, (trial,))
    LearnedModel.objects.create(
        space=space,
        key=new_key(space.pk, "model"),
        data=PLANTED.encode(),
        report=asdict(report) | {"summary": report.summary},
        speakers=[case.speaker.digest],
    )
    return world


def _talk(world):
    space, platform = world.space, Actor.system(world.space)
    said = [
        line(world.victim, planted(what), 70_000, world.room, id=planted(what), lead=planted("l"))
        for what in ("edited", "deleted", "farewell again")
    ]
    say(space, *said)
    edit = line(world.victim, planted("rewording"), 70_000, world.room, id=said[0].id)
    platform_edits.edit_messages(platform, [Edit(edit)])
    platform_edits.delete_messages(platform, [said[1].id])
    plea = line(world.victim, "leave me alone", 71_000, world.room, to=planted("companion"))
    say(space, plea, line(world.victim, "12", 71_010, world.room))
    say(space, line(world.victim, "hello", 72_000, planted("channel"), room_name=planted("title")))
    set_friends(platform, world.victim, planted("companion"), friends=True)
    change(world.admin, changes.set_term(Term(f"{PLANTED}slur")))
    say(space, line(planted("sly"), f"{INSULT}, {PLANTED}slur", 75_000, world.room))
