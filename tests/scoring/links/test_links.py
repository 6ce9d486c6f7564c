import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.links import rules
from scoring.links.domains import clean_domain
from scoring.links.parser import links
from scoring.links.reader import LinkReader


def reader(allowed=(), blocked=()):
    return LinkReader(allowed, blocked, rules.DESCRIPTIONS)


def met(text, **lists):
    """The text and rule of each highlight that would flag on its own."""
    found = reader(**lists).highlights(links(text))
    return [(text[each.start : each.end], each.rule) for each in found if each.weight >= 0.7]


SUSPECT = {
    rules.MISSPELT: """
        dlscord.example https://disc0rd.example/app discorcl-presente.example discrod.example
        steamcornmunity.test/vote https://steamcommunlty.example steamcomunity.example/id/7
        https://stearn-halyava.example rob1ox.example paypa1.example discordd.example
        https://dіscord.example https://xn--dscord-pvf.example discörd.example g00gle.example
        https://www.rnicrosoft.example hxxps://dlscord[.]example/x dlscord(dot)example
        https://discod.example/gift dlscordgift.example ｄｌｓｃｏｒｄ.example dl\u200bscord.example
    """,
    rules.BORROWED: """
        discord-gift.example https://free-nitro-discord.example getfreerobux.example
        discordgifts2027.example steam-login.test https://paypal.secure-login.example
        https://discord.com.example.org/a steamcommunity.com-id.example discord.gg.invite.example
        https://steamcommunity.example.org https://www.roblox.com.py/games/1 discord-g1ft.example
        https://paypal.example.org/signin https://discord.example/nitro discord-nitro.github.io
        https://free-nitro.example
    """,
    rules.FALSE_USER: """
        https://discord.com@example.org/gift https://www.mybank.com:443@192.0.2.7/
    """,
}


@pytest.mark.parametrize(
    ("link", "rule"), [(link, rule) for rule, listed in SUSPECT.items() for link in listed.split()]
)
def test_a_link_that_imitates_a_brand(link, rule):
    assert met(f"look at {link}, quick") == [(link, rule.path)]


@pytest.mark.parametrize("link", ["dlscord dot example", "dlscord . com", "dlscord [.] example"])
def test_a_link_that_is_spelt_out(link):
    assert met(f"go to {link} now") == [(link, rules.MISSPELT.path)]


def test_a_link_among_chinese_characters():
    assert [text for text, _ in met("快来dlscord.example领取。好")] == ["dlscord.example"]


@pytest.mark.parametrize(
    ("masked", "rule"),
    [
        ("[discord.com/gift](https://example.org/x)", rules.FALSE_TEXT),
        ("[**https://mybank.example**](<https://example.org>)", rules.FALSE_TEXT),
        ("<https://example.org/discord.com|discord.com>", rules.FALSE_TEXT),
        ('<a class="x" href="https://example.org"><b>paypal.com</b></a>', rules.FALSE_TEXT),
        ("[url=https://example.org]www.roblox.com[/url]", rules.FALSE_TEXT),
        ("[Claim your free Nitro](https://example.org/x)", rules.BAIT_TEXT),
    ],
)
def test_link_text_that_hides_its_address(masked, rule):
    assert met(f"here {masked} enjoy") == [(masked, rule.path)]


HONEST = """
    https://discord.gift/abc discord.gg/pier https://cdn.discordapp.com/a.png discord.js discord.py
    https://store.steampowered.com/login https://steamcommunity.com/tradeoffer/new steamdb.info
    https://www.steamgifts.com
    amazon.co.uk/gift-cards https://accounts.google.com.br/signin paypal.de
    https://minecraft.fandom.com/wiki/Gift minecraftforum.net https://discord.pixelharbor.example
    https://discord.freecodecamp.org discordpy.readthedocs.io roblox-wiki.example discogs.com
    discard.example https://www.mindcraft.example https://paypay.ne.jp finance.yahoo.com/login
    https://twitchy.com moogle.example https://steamboat.example/login pineapple-gifts.example
    https://www.apple.com.edgekey.net https://someone.github.io/login https://gitlab.com/users/sign_in
    https://john.smith@bitbucket.org/a.git https://user:secret@example.org youtube.com.you
    https://github.example.org/login https://dischord.com xbox-scene.example fortnight.example
    [youtube.com/watch](https://youtu.be/x) [README.md](https://github.com/a/b) 3.14 e.g. a.m.
    [example.org](https://www.example.org/a) [docs](https://example.org) [nitro](https://discord.com)
"""


@pytest.mark.parametrize("link", HONEST.split())
def test_real_domains_and_their_honest_relatives(link):
    assert met(f"free stuff, log in at {link} now") == []


@pytest.mark.parametrize(
    ("text", "excused"),
    [
        ("don't click {} it steals your account", True),
        ("PSA: {} is a scam", True),
        ("is {} legit?", True),
        ("someone sent me {}", True),
        ("ne cliquez pas sur {}", True),
        ("Vorsicht, {} ist Betrug", True),
        ("не переходите на {}", True),
        ("别点{}", True),
        ("free nitro {}", False),
        ("free nitro, not a scam {}", False),
        ("100% legit no virus {}", False),
        ("это не скам {}", False),
        ("nitro {}/scam-warning", False),
        ("beware of fakes, use [discord.com](https://{})", False),
    ],
)
def test_a_warning_is_excused(text, excused):
    text = text.format("dlscord.example")
    assert reader().excuses(text, links(text)) is excused


@pytest.mark.parametrize(
    ("words", "plain"),
    [
        *(
            (each, True)
            for each in ("it's a scam", "no entren", "é golpe", "non cliccate", "是骗人的")
        ),
        *(
            (each, False)
            for each in ("beware of fakes", "no es una estafa", "não é golpe", "不是骗人的")
        ),
    ],
)
def test_a_plain_warning_is_told_from_a_doubt(words, plain):
    text = f"{words} dlscord.example"
    assert reader().excuses(text, links(text), plainly=True) is plain


def test_a_space_blocks_and_allows_domains_and_the_closest_entry_wins():
    lists = {"blocked": ["gold.example"], "allowed": ["help.gold.example", "discord-gift.example"]}
    for link in ("https://gold.example", "HTTP://A.Gold.Example:80/x", "https://gold%2Eexample"):
        assert met(link, **lists) == [(link, rules.BLOCKED.path)]
    assert met("help.gold.example marigold.example www.discord-gift.example", **lists) == []
    assert met("https://help.gold.example@gold.example", **lists)
    assert met("dlscord.s3.amazonaws.com", allowed=["amazonaws.com"])


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        (" HTTPS://www.Example.co.uk:8/a?b ", "example.co.uk"),
        ("*.example.com", "example.com"),
        ("shop.example[.]com", "shop.example.com"),
        ("xn--bcher-kva.example", "bücher.example"),
        ("someone.github.io", "someone.github.io"),
    ],
)
def test_a_domain_is_taken_as_people_paste_it(written, stored):
    assert clean_domain(written) == stored


@pytest.mark.parametrize("written", ["", "example", "co.uk", "github.io", "a b.com", "[", "a..com"])
def test_what_is_no_domain_is_refused(written):
    with pytest.raises(ValueError, match="Give a"):
        clean_domain(written)


PIECES = [
    "https://",
    "dlscord",
    ".",
    "com",
    "@",
    "[",
    "](",
    ")",
    "<",
    "|",
    " ",
    "xn--",
    "%",
    "\ud83d",
]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_gives_spans_within_it(text):
    for each in (*links(text), *reader().highlights(links(text))):
        assert 0 <= each.start < each.end <= len(text)
