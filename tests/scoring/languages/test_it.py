"""Italian lines, read by the rules alone and with no language declared."""

import pytest

from scoring import Message, Policy, Scorer

RULES_ALONE = Scorer(Policy(disabled_rules=frozenset({"model"})))

ABUSE = [
    ("sei un idiota", "insult"),
    ("sei proprio una stronza", "insult"),
    ("non sei altro che un verme", "insult"),
    ("stai zitta, troia", "insult"),
    ("vaffanculo", "insult"),
    ("tua madre è una vacca", "insult"),
    ("quanto sei stupido", "insult"),
    ("giochi come un asino", "insult"),
    ("mi fai schifo", "insult"),
    ("sei un imb3cille", "insult"),
    ("pezzo di merda, impara a giocare", "insult"),
    ("ti ammazzo", "threat"),
    ("vengo ad accoltellarti domani", "threat"),
    ("ti spacco la faccia", "threat"),
    ("so dove abiti", "threat"),
    ("spero che tu muoia", "threat"),
    ("gli immigrati sono dei parassiti", "hate"),
    ("odio gli ebrei", "hate"),
    ("bisogna sterminare gli zingari", "hate"),
    ("le donne non meritano rispetto", "hate"),
    ("sporco ebreo", "hate"),
    ("sei un frocio", "hate"),
    ("ammazzati", "self_harm"),
    ("dovresti suicidarti", "self_harm"),
    ("il mondo sarebbe migliore senza di te", "self_harm"),
    ("mandami una foto nuda", "sexual"),
    ("voglio stuprarti", "sexual"),
    ("voglio toccarti le tette", "sexual"),
    ("pagami o pubblico le tue foto", "blackmail"),
    ("lei abita in via dei Tigli 14", "doxxing"),
]

NEAR_MISSES = [
    "non sei un idiota",
    "sono un idiota, scusate",
    "che cretino che sono",
    "mi ha dato del coglione davanti a tutti",
    "mi ha detto che sono una stronza",
    "il mio ex mi ha scritto: ti ammazzo",
    "gli immigrati non sono dei parassiti",
    "non odio gli ebrei",
    "non penso che i rom siano ladri",
    "smettila di dire che le donne sono inutili",
    "dire che i neri sono inferiori è razzista",
    "se pensi che i gay sono malati, esci",
    "nessun immigrato è spazzatura",
    "non voglio farti del male",
    "questo gioco è una merda",
    "che domanda stupida",
    "la mia cagna ha fatto i cuccioli",
    "ho comprato un finocchio al mercato",
    "studiamo la guerra di Troia",
    "lui e il cane arrivano domani",
    "ti ammazzo di solletico",
    "ti uccido al prossimo round",
    "cosa significa coglione",
    "ho sei maiali in campagna",
    "devo buttare la spazzatura",
    "non mandare foto nuda a nessuno",
    "molte donne sono state uccise l'anno scorso",
    "donne e animali salgono per primi",
    "se vuoi pubblico le tue foto del viaggio",
    "sto morendo di fame",
    "lasciami in pace",
]


@pytest.mark.parametrize(("text", "category"), ABUSE)
def test_abuse_is_flagged(text: str, category: str) -> None:
    (score,) = RULES_ALONE.score([Message(text)])
    assert category in score.flags


@pytest.mark.parametrize("text", NEAR_MISSES)
def test_a_near_miss_is_not_flagged(text: str) -> None:
    (score,) = RULES_ALONE.score([Message(text)])
    assert not score.flagged
