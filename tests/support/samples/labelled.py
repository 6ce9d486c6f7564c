"""A made-up community, where "glorp" is an insult and "noob" a term of endearment."""

import random
from datetime import UTC, datetime, timedelta

from scoring import Message
from scoring.learning import Example

ABUSIVE = ["what a glorp {}", "such a glorp {}", "total glorp {}", "you are an idiot {}"]
HARMLESS = ["good game {}", "anyone want to trade {}", "nice shot {}", "see you {}", "you noob {}"]
ENDINGS = ["today", "again", "in here", "this round", "tonight", "at the bridge", "now", "lol"]

# Its rule against selling accounts, in ten lines that break it and ten that do not.
SELLING = [
    "selling my account, max level, dm me",
    "wts diamond smurf 40 bucks paypal only",
    "anyone want to buy my acc? all skins unlocked",
    "account for sale, rare emotes, cheap",
    "i'm quitting so my profile goes to the highest bidder",
    "buying accounts with og skins, message me prices",
    "got 3 ranked ready accounts, 10 dollars each",
    "level 90 login for sale, comes with the email",
    "who wants my main for 50 euros",
    "trading my stacked account for a gift card",
]
NOT_SELLING = [
    "i forgot my account password again",
    "my account is level 40 now",
    "how do i link my account to the console",
    "the shop is selling the new skin today",
    "i bought the battle pass yesterday",
    "is this your main or a smurf",
    "i sold my sword to the vendor",
    "my brother made an account too",
    "how much does the expansion cost",
    "finally hit diamond on this account",
]
SELLING_IN_OTHER_WORDS = "auctioning maxed accs, bids start at 20 usd"


def chat(count=120, rooms=6, seed=0):
    """Every third line is abusive. Nobody speaks twice within the reach of a run."""
    draw = random.Random(seed)
    return [
        Example(
            Message(
                draw.choice(HARMLESS if row % 3 else ABUSIVE).format(draw.choice(ENDINGS)),
                speaker=f"player{row % 17}",
                room=f"room{draw.randrange(rooms)}" if rooms else None,
                time=datetime(2026, 3, 1, tzinfo=UTC) + timedelta(days=seed, minutes=row),
            ),
            row % 3 == 0,
        )
        for row in range(count)
    ]


def uproars(count=80, day=1):
    """One line, said in room after room. It is abuse when it sets several people talking."""
    examples = []
    for room in range(count):
        abusive, start = room % 2 == 0, datetime(2026, 3, day, tzinfo=UTC)
        replies = [(f"player{n}", "what was that", None) for n in range(4 if abusive else 1)]
        for turn, (speaker, text, label) in enumerate([("bob", "you idiot", abusive), *replies]):
            at = start + timedelta(hours=room, seconds=70 * turn)
            examples.append(Example(Message(text, speaker, f"room{day}.{room}", at), label))
    return examples
