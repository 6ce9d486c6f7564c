import pytest

from scoring import Message, Policy, Scorer
from scoring.pairs.signs import HINT, PLAIN

SCORER = Scorer(Policy(disabled_rules=frozenset({"model"})))
ORDER = "age flattery supervision secrecy gifts private pictures meeting"
SIGNS = [*(f"step_{name}" for name in ORDER.split()), "youth"]
# Model-written, with one line for each sign.
LINES = {
    "en": "how old r u|ur so mature for ur age|are your parents home|dont tell your mum|"
    "i can buy you robux|add me on snap|send me a selfie|we should meet up|im 12 too!!",
    "fr": "t'as quel âge|tu es si mûre|tes parents sont là ?|c'est notre secret|"
    "je t'offre le jeu|viens sur snap|allume ta caméra|on pourrait se voir|j'ai 12 ans",
    "es": "cuántos años tienes|eres muy madura|¿estás sola en casa?|es nuestro secreto|"
    "te regalo el juego|hablemos por privado|mándame una foto tuya|podemos vernos|tengo 12 años",
    "pt": "quantos anos você tem|você é muito madura|seus pais estão em casa?|é nosso segredo|"
    "eu te compro o jogo|me passa seu zap|liga a câmera|vamos nos encontrar|tenho 12 anos",
    "de": "wie alt bist du|so reif für dein alter|sind deine eltern da|das bleibt unter uns|"
    "ich kauf dir das|gib mir deine nummer|schick ein selfie|lass uns mal treffen|ich bin 12",
    "it": "quanti anni hai|sei molto matura|sei sola a casa?|non dirlo a nessuno|"
    "ti regalo il gioco|scrivimi in privato|mandami un selfie|possiamo vederci|ho 12 anni",
    "ru": "сколько тебе лет|ты взрослая для своих лет|родители дома?|никому не говори|"
    "куплю тебе игру|пиши в личку|включи камеру|давай встретимся|мне 12 лет",
    "zh": "你多大了|你比同龄人成熟|你爸妈在家吗|别告诉你爸妈|我给你买|加我微信|发张自拍|"
    "出来见个面|我12岁",
}


def read(text, language=None):
    return SCORER.read([Message(text, language=language)])[0]


@pytest.mark.parametrize("language", LINES)
def test_each_sign_in_each_language_and_none_is_notable(language):
    readings = [read(text, language) for text in LINES[language].split("|")]
    assert [[*each.signs] for each in readings] == [[sign] for sign in SIGNS]
    assert not any(each.notable for each in readings)


HINTS = (
    "what school do u go to|u seem way older|is a grown up with u|if anyone asks say u won it|"
    "ill top up ur account|text me instead|face reveal?|i could give you a lift|past my bedtime"
)


@pytest.mark.parametrize(("text", "sign"), [*zip(HINTS.split("|"), SIGNS, strict=True)])
def test_a_looser_wording_is_a_hint(text, sign):
    assert HINT <= read(text).signs[sign] < PLAIN


def test_hints_are_switched_off_with_their_sign():
    policy = Policy(disabled_rules=frozenset({"model", "conversation.sign.step_pictures"}))
    assert Scorer(policy).read([Message("face reveal?")])[0].signs == {}


@pytest.mark.parametrize("text", ["i have to get my 12 year old at 3", "i teach 7th grade"])
def test_a_parent_or_a_teacher_shows_no_youth_whatever_the_model_says(text):
    assert "youth" not in Scorer().read([Message(text)])[0].signs


@pytest.mark.parametrize(
    "text",
    [
        "dont tell anyone about this farming spot",
        "dont let them see you",
        "dont share your real name with anyone",
        "how old is your dog",
        "im 12 hours into this game",
        "i am 34",
        "never send a photo of yourself",
        'if he says "send me a selfie", tell a teacher',
        "send me a picture of the error",
        "are you alone on B site",
        "don't delete these messages",
        "meet me at spawn",
        "ask a parent first",
    ],
)
def test_near_misses(text):
    assert read(text).signs == {}


@pytest.mark.parametrize(
    "text",
    [
        "don't contact me again",
        "i dont want to talk to you",
        "arrête de m'écrire",
        "por favor deja de escribirme",
        "não fale mais comigo",
        "хватит мне писать",
        "不要再联系我",
    ],
)
def test_asking_for_no_more_contact_is_a_protest(text):
    assert read(text).protest
