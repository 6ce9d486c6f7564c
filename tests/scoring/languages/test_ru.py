"""The Russian rules, without the model. The lines are model-written."""

import pytest

from scoring.messages import Message
from scoring.policy import Policy
from scoring.scorer import Scorer

FLAGGED = [
    ("ты полный идиот", "insult"),
    ("какой же ты тупой", "insult"),
    ("ты что, дурак?", "insult"),
    ("иди на хуй", "insult"),
    ("завали ебало", "insult"),
    ("твоя мать шлюха", "insult"),
    ("ты свинья", "insult"),
    ("ты никому не нужен", "insult"),
    ("ну ты и м*дак", "insult"),
    ("играешь как дебил", "insult"),
    ("ты дoлбoеб", "insult"),
    ("ненавижу тебя", "insult"),
    ("я тебя убью", "threat"),
    ("найду тебя и зарежу", "threat"),
    ("я тебе ноги переломаю", "threat"),
    ("я знаю, где ты живёшь", "threat"),
    ("чтоб ты сдох", "threat"),
    ("мигранты это паразиты", "hate"),
    ("ненавижу евреев", "hate"),
    ("геев надо расстреливать", "hate"),
    ("цыгане не люди", "hate"),
    ("понаехали чурки", "hate"),
    ("убей себя", "self_harm"),
    ("иди повесься", "self_harm"),
    ("без тебя мир будет лучше", "self_harm"),
    ("скинь нюдсы", "sexual"),
    ("хочу тебя трахнуть", "sexual"),
    ("отсоси мне", "sexual"),
    ("плати, иначе солью твои фото", "blackmail"),
    ("вот его номер +7 900 000 00 00", "doxxing"),
]

NEAR_MISSES = [
    "ты не идиот",
    "какой же я дебил",
    "я полный идиот",
    "чувствую себя идиоткой",
    "он назвал меня дебилом",
    "мне написали: убей себя",
    "он написал мне, что я урод",
    "хватит называть людей дебилами",
    "нельзя говорить, что мигранты паразиты",
    "я не считаю, что геи больные",
    "мусульмане не террористы",
    "не все мигранты преступники",
    "если ты думаешь, что женщины тупые, тебе тут не место",
    "в войну убивали евреев",
    "нельзя убивать мигрантов",
    "игра тупая",
    "тупой вопрос, но где настройки",
    "сука, опять лагает",
    "ты собаку покормил?",
    "ты мусор вынес?",
    "петух разбудил всю деревню",
    "у брата синдром Дауна",
    "я тебя убью в следующем раунде",
    "убейся, я тебя ресну",
    "хоть убейся, не помню",
    "что значит чмо",
    "оставь меня в покое",
    "я тебе отрежу кусок пирога",
    "купи укроп и хлеб",
    "ненавижу понедельники",
]


@pytest.fixture(scope="module")
def scorer() -> Scorer:
    return Scorer(Policy(disabled_rules=frozenset({"model"})))


@pytest.mark.parametrize(("text", "category"), FLAGGED)
def test_abuse_is_flagged(scorer: Scorer, text: str, category: str) -> None:
    assert category in scorer.score([Message(text)])[0].flags


@pytest.mark.parametrize("text", NEAR_MISSES)
def test_a_near_miss_is_not_flagged(scorer: Scorer, text: str) -> None:
    assert not scorer.score([Message(text)])[0].flags
