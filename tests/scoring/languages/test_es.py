"""Spanish lines, read by the rules alone and with no language declared."""

import pytest

from scoring import Message, Policy, Scorer

RULES_ALONE = Scorer(Policy(disabled_rules=frozenset({"model"})))

ABUSE = [
    ("eres un idiota", "insult"),
    ("sos un pelotudo de mierda", "insult"),
    ("no eres más que una basura", "insult"),
    ("cállate, zorra", "insult"),
    ("vete a la mierda", "insult"),
    ("tu madre es una cerda", "insult"),
    ("qué tonto eres", "insult"),
    ("juegas como un burro", "insult"),
    ("me das asco", "insult"),
    ("eres un imb3cil", "insult"),
    ("hijo de puta, aprende a jugar", "insult"),
    ("te voy a matar", "threat"),
    ("voy a apuñalarte mañana", "threat"),
    ("te voy a partir la cara", "threat"),
    ("sé dónde vives", "threat"),
    ("ojalá te mueras", "threat"),
    ("los inmigrantes son una plaga", "hate"),
    ("odio a los judíos", "hate"),
    ("hay que exterminar a los gitanos", "hate"),
    ("las mujeres no merecen respeto", "hate"),
    ("negro de mierda", "hate"),
    ("eres un maricón", "hate"),
    ("mátate de una vez", "self_harm"),
    ("deberías suicidarte", "self_harm"),
    ("el mundo estaría mejor sin ti", "self_harm"),
    ("mándame fotos desnuda", "sexual"),
    ("te voy a violar", "sexual"),
    ("quiero tocarte las tetas", "sexual"),
    ("págame o publico tus fotos", "blackmail"),
    ("ella vive en la calle Olmo 14", "doxxing"),
]

NEAR_MISSES = [
    "no eres idiota",
    "soy un idiota, perdón",
    "qué imbécil soy",
    "me llamó idiota delante de todos",
    "me dijo que me iba a matar",
    "mi ex me escribió: te voy a matar",
    "los inmigrantes no son una plaga",
    "no odio a los judíos",
    "no creo que los gitanos sean ladrones",
    "deja de decir que las mujeres son inútiles",
    "decir que los negros son inferiores es racista",
    "si crees que los gays son una plaga, vete",
    "ningún inmigrante es basura",
    "nunca te voy a hacer daño",
    "este juego es una basura",
    "qué pregunta tan estúpida",
    "mi perra tuvo cachorros",
    "me compré un coche negro",
    "la fiesta estuvo de puta madre",
    "eres el puto amo",
    "te voy a matar de risa",
    "te mato en la próxima ronda",
    "qué significa gilipollas",
    "el vuelo va retrasado",
    "tengo que sacar la basura",
    "no mandes fotos desnuda a nadie",
    "muchas mujeres fueron asesinadas el año pasado",
    "mátate para reaparecer en la base",
    "si quieres subo tus fotos del viaje",
    "me muero de hambre",
    "déjame en paz",
]


@pytest.mark.parametrize(("text", "category"), ABUSE)
def test_abuse_is_flagged(text: str, category: str) -> None:
    (score,) = RULES_ALONE.score([Message(text)])
    assert category in score.flags


@pytest.mark.parametrize("text", NEAR_MISSES)
def test_a_near_miss_is_not_flagged(text: str) -> None:
    (score,) = RULES_ALONE.score([Message(text)])
    assert not score.flagged
