"""The rules about links, as the rule tree lists them and a flag's reason words them."""

from typing import NamedTuple


class LinkRule(NamedTuple):
    path: str
    description: str
    weight: float
    reason: str


BLOCKED = LinkRule(
    "link.domain.blocked",
    "A link to a domain that this community blocks",
    0.98,
    "a link goes to a blocked domain",
)
WARNED = LinkRule(
    "link.domain.warned",
    "A link to a blocked domain in a line that warns of it, which only a person may decide",
    BLOCKED.weight,
    "a link goes to a blocked domain, though the speaker may be warning of it",
)
MISSPELT = LinkRule(
    "link.lookalike.spelling",
    'A domain that misspells a brand\'s: "dlscord"',
    0.92,
    "a link's domain misspells a well-known one",
)
BORROWED = LinkRule(
    "link.lookalike.name",
    'A brand\'s name in a domain that is not its own, beside a word such as "gift" or "login"',
    0.88,
    "a link uses a well-known name that is not its own",
)
DOUBTFUL = LinkRule(
    "link.lookalike.doubtful",
    "A domain that is close to a brand's, which flags only if the model agrees",
    0.4,
    "a link's domain is close to a well-known one",
)
FALSE_TEXT = LinkRule(
    "link.hidden.address",
    "A link whose text shows one address, and which goes to another",
    0.9,
    "a link shows one address and goes to another",
)
BAIT_TEXT = LinkRule(
    "link.hidden.offer",
    "A link whose text offers a brand's gift or sign-in, and which goes elsewhere",
    0.75,
    "a link's text names a well-known site and hides another address",
)
FALSE_USER = LinkRule(
    "link.hidden.user",
    "A link that begins as a known address, and has its real one after an @",
    0.92,
    "a link hides its real address after an @",
)
LINK_RULES = {
    rule.path: rule
    for rule in (BLOCKED, WARNED, MISSPELT, BORROWED, DOUBTFUL, FALSE_TEXT, BAIT_TEXT, FALSE_USER)
}
WARNING = "guard.link.warning"
DESCRIPTIONS = {path: rule.description for path, rule in LINK_RULES.items()} | {
    WARNING: 'Someone warns of a link, or asks about it: "don\'t click"'
}
