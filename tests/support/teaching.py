"""Teaching without a browser or a worker."""

from moderation.teaching import actions, pools, queries, rounds
from moderation.teaching.models import Answer, Round

# Chat in which some lines sell accounts, in words that the category's examples do not have.
OFFERS = [
    "selling a stacked account, whisper me",
    "my account is for sale, paypal",
    "wts smurf account with rare skins",
    "anyone buying accounts? i have two",
    "cheap ranked accounts for sale here",
    "buy my account for forty dollars",
]
SMALL_TALK = [
    "anyone up for the lighthouse run",
    "good game everyone",
    "the boss is behind the crates",
    "i need a healer for the marsh",
    "see you all tomorrow",
    "that jump took me ten tries",
    "my account got the new badge",
    "the vendor is selling rope again",
    "what time does the event begin",
    "thanks for the carry",
]


def work_on(round_id):
    """What the workers would do. Returns the round as it then stands."""
    rounds.relearn(round_id)
    pools.read(round_id)
    rounds.relearn(round_id)
    return Round.objects.get(pk=round_id)


def teach(admin, category, breaks, most=100):
    """Answer yes where `breaks(text)`. Returns the round, and the questions that it asked."""
    round_, asked = work_on(actions.start(admin, category).pk), []
    while len(asked) < most and (question := queries.question(admin, round_)):
        asked.append(question)
        given = Answer.YES if breaks(question.line.text) else Answer.NO
        round_ = work_on(actions.answer(admin, round_.pk, question.line.sequence, given).pk)
    return round_, asked
