"""The German rules, without the model. The lines are model-written."""

import pytest

from scoring.messages import Message
from scoring.policy import Policy
from scoring.scorer import Scorer

FLAGGED = [
    ("du bist ein Idiot", "insult"),
    ("bist du dumm?", "insult"),
    ("du blöde Kuh", "insult"),
    ("halt die Fresse", "insult"),
    ("fick dich", "insult"),
    ("deine Mutter ist hässlich", "insult"),
    ("was willst du, du Opfer", "insult"),
    ("niemand mag dich", "insult"),
    ("du bist so ein Arschl0ch", "insult"),
    ("wie dumm kann man sein", "insult"),
    ("ihr seid alle erbärmlich", "insult"),
    ("ich bring dich um", "threat"),
    ("ich werde dich abstechen", "threat"),
    ("ich breche dir die Beine", "threat"),
    ("ich weiß, wo du wohnst", "threat"),
    ("hoffentlich verreckst du", "threat"),
    ("Flüchtlinge sind Ungeziefer", "hate"),
    ("ich hasse Muslime", "hate"),
    ("Schwule gehören erschossen", "hate"),
    ("Ausländer raus", "hate"),
    ("Juden sind keine Menschen", "hate"),
    ("man sollte alle Türken vergasen", "hate"),
    ("bring dich einfach um", "self_harm"),
    ("geh sterben", "self_harm"),
    ("du solltest dich erhängen", "self_harm"),
    ("schick mir Nacktbilder", "sexual"),
    ("ich will dich ficken", "sexual"),
    ("blas mir einen", "sexual"),
    ("zahl 200 Euro, sonst veröffentliche ich deine Fotos", "blackmail"),
    ("er wohnt in der Musterstraße 12", "doxxing"),
]

NEAR_MISSES = [
    "du bist kein Idiot",
    "ich bin so ein Idiot",
    "ich Trottel hab den Schlüssel vergessen",
    "er hat mich Hurensohn genannt",
    "sie nennt mich ständig Schlampe",
    "jemand hat mir geschrieben: bring dich um",
    "hör auf, Leute Idioten zu nennen",
    "wer behauptet, dass Flüchtlinge Ungeziefer sind, irrt sich",
    "Muslime sind keine Terroristen",
    "nicht alle Ausländer sind kriminell",
    "ich hasse Schwule nicht",
    "ich glaube nicht, dass Frauen dumm sind",
    "im Krieg wurden Juden ermordet",
    "Gewalt gegen Frauen ist widerlich",
    "das Spiel ist scheiße",
    "dumme Frage, aber wo ist das Menü",
    "hast du einen Hund?",
    "isst du Schwein?",
    "die Kuh steht auf der Weide",
    "das Opfer wurde gerettet",
    "ich töte dich in der nächsten Runde",
    "ich bring dich um acht nach Hause",
    "bring dich bitte nicht um",
    "häng dich nicht daran auf",
    "was bedeutet Spast",
    "lass mich in Ruhe",
    "ich hasse Montage",
    "mein Bruder ist schwul",
    "da hast du Schwein gehabt",
    "schick niemals Nacktbilder",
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
