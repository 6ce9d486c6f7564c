"""Each row is a text, with the span that its rule should highlight in «guillemets»."""

import re

import pytest

from scoring import Message, Policy, Scorer
from scoring.languages import LANGUAGES
from scoring.rules import RULES, pattern_files
from scoring.text.lexicon import load

BUILT_IN = {"NUMBER", "UNCOMMON"}
RULES_ALONE = Scorer(Policy(disabled_rules=frozenset({"model"})))

FLAGGED = {
    "lexical.word.abusive": ["nice «dumbass» play there"],
    "lexical.word.taboo": ["there goes the «faggot» again"],
    "lexical.combination.three_classes": ["fucking hitler and «worthless» talk all day"],
    "attack.linking.listener": [
        "honestly «you're such a cretin»",
        "«ur garbage»",
        "«ur so gay»",
        "«your a clown» mate",
        "«calm-otter-7 is useless»",
        "«t'es vraiment qu'un abruti»",
    ],
    "attack.linking.question": ["«are you braindead»?"],
    "attack.linking.third_person": ["«she is a disgusting» person", "«il est trop moche»"],
    "attack.linking.belonging": ["«your mother is a cow»", "«ta soeur est une truie»"],
    "attack.comparison.likeness": ["«you smell like a pig»", "«tu ressembles à un porc»"],
    "attack.comparison.likewise": ["that map is «garbage and so are you»"],
    "attack.address.you": ["move «you donkey»", "bouge, «espèce de larve»"],
    "attack.address.bare": ["wrong door, «imbecile»", "«connard»"],
    "attack.address.jeer": ["«useless healer»", "«clowns»"],
    "attack.address.cursed": ["«screw this team»"],
    "phrase.imperative.curse": ["oh «piss off»", "calm-otter-7 «🖕»🏿", "«va te faire foutre»"],
    "phrase.imperative.silencing": ["«stfu» already", "mais «ta gueule»"],
    "phrase.ngram.putdown": ["face it, «everyone hates you»", "«tu sers à rien»"],
    "threat.intent.harm": [
        "«I'm gonna strangle you»",
        "«i will track your car and stab you»",
        "«I'll break your legs» after the match, irl",
        "«je vais te tabasser»",
    ],
    "threat.intent.menace": ["«I know where you sleep»", "«je sais où tu habites»"],
    "threat.wish.death": ["«hope you get cancer»", "«j'espère que tu vas mourir»"],
    "hate.violence.participle": [
        "«refugees must be drowned»",
        "les «juifs devraient être exterminés»",
    ],
    "hate.violence.call": ["«death to all muslims»", "«il faut brûler les gitans»"],
    "hate.contempt.linking": [
        "«lesbians are vermin»",
        "I met some Mexicans. «They are all parasites»",
        "les «roms sont des cafards»",
    ],
    "hate.contempt.label": ["those «filthy jews»", "«sales arabes»"],
    "hate.contempt.loathing": ["«I really detest trans people»", "«je hais les musulmans»"],
    "hate.contempt.denial": ["«black people are not human»"],
    "hate.contempt.slogan": ["«go back to your own country»"],
    "self_harm.person.reflexive": ["just «drown yourself»", "«kys»", "«va te suicider»"],
    "self_harm.person.method": ["«go drink bleach»", "«tire-toi une balle»"],
    "self_harm.person.better_dead": ["«you don't deserve to live»"],
    "self_harm.others.reflexive": ["«feminists need to hang themselves»"],
    "sexual.demand.act": ["come here and «sit on my face»", "«lèche ma bite»"],
    "sexual.demand.exposure": ["«show us your boobs»", "«envoie des nudes»"],
    "sexual.advance.desire": ["«i wanna grope you»"],
    "sexual.advance.rape": ["«I'm going to rape you» next round"],
    "sexual.question.prying": ["so «do you masturbate»?", "«t'es encore vierge» ?"],
    "sexual.ejaculation.private_parts": ["let me «come all over your tits»"],
    "sexual.ejaculation.face_or_chest": ["gonna «come in your mouth»"],
    "sexual.ejaculation.limbs": ["I'd «cum on your feet»"],
    "blackmail.condition.or_else": [
        "«pay 200 by Friday or else I'm gonna post those videos»",
        "«donne ton compte sinon je diffuse tes photos»",
    ],
    "blackmail.condition.unless": ["«if you block me I will ruin your life»"],
    "blackmail.consequence.exposure": ["«I will dox you»"],
    "doxxing.details.address": ["he «lives at 7 Birch Avenue»", "elle «habite au 3 rue Haute»"],
    "doxxing.details.contact": ["«her cell is 555-010-0199»", "«her cell is [phone]»"],
    "doxxing.rally.contact": ["«everyone spam [phone]»"],
}
TOO_MILD_ALONE = {
    "lexical.word.swear": ["what a «fucking» save"],
    "lexical.word.controversial": ["a film about «slavery»"],
    "attack.linking.named": ["Wren «is a clown»"],
    "attack.address.grumble": ["«worst Zorvath»", "that «healer sucks»"],
    "phrase.imperative.dismissal": ["«get a life»"],
    "phrase.ngram.taunt": ["«cry more»"],
    "phrase.ngram.denouncing": ["all «report» Wren"],
    "self_harm.person.die": ["«just die already»"],
    "threat.intent.warning": ["«watch your back»"],
    "threat.wish.third_person": ["«he should be shot»"],
    "hate.contempt.proximity": ["a «danger to women»"],
    "sexual.advance.remark": ["«nice boobs»"],
    "doxxing.details.identity": ["«his real name is Sam» Hill"],
}


def rows(table):
    return [(rule, marked) for rule, texts in table.items() for marked in texts]


@pytest.mark.parametrize(("rule", "marked"), rows(FLAGGED) + rows(TOO_MILD_ALONE))
def test_a_rule_highlights_its_span(rule, marked):
    text = re.sub("[«»]", "", marked)
    (score,) = RULES_ALONE.score([Message(text)])

    spans = [(each.start, each.end) for each in score.highlights if each.rule == rule]
    assert (marked.index("«"), marked.index("»") - 1) in spans
    assert score.flagged == (rule in FLAGGED)


@pytest.mark.parametrize(("rule", "marked"), [(rule, texts[0]) for rule, texts in FLAGGED.items()])
def test_a_rule_can_be_switched_off_at_every_level(rule, marked):
    module, submodule, _ = rule.split(".")
    for path in (module, f"{module}.{submodule}", rule):
        scorer = Scorer(Policy(disabled_rules=frozenset({"model", path})))
        (score,) = scorer.score([Message(re.sub("[«»]", "", marked))])

        assert rule not in {each.rule for each in score.highlights}


def test_every_construction_has_a_row():
    elsewhere = ("guard.", "model.", "conversation.", "link.", "concern.")

    assert {path for path in RULES if not path.startswith(elsewhere)} == {*FLAGGED, *TOO_MILD_ALONE}
    assert all(path.count(".") == 2 and description for path, description in RULES.items())


def test_every_tag_in_a_pattern_is_in_a_lexicon():
    listed = {entry.tag for language in LANGUAGES for entry in load(language).entries}
    groups = (group for language in LANGUAGES for group in pattern_files.load(language).values())
    used = {tag for group in groups for each in group for tag in each.tags if tag.isupper()}

    assert used - listed == BUILT_IN


def test_coming_is_weighted_by_the_body_part():
    texts = [f"I will cum on your {part}" for part in ("tits", "face", "feet")]
    first, second, third = (each.score for each in RULES_ALONE.score([*map(Message, texts)]))

    assert first > second > third
