"""Portuguese lines, read by the rules alone and with no language declared."""

import pytest

from scoring import Message, Policy, Scorer

RULES_ALONE = Scorer(Policy(disabled_rules=frozenset({"model"})))

ABUSE = [
    ("você é um idiota", "insult"),
    ("vc é muito burro", "insult"),
    ("és um otário", "insult"),
    ("você não passa de um lixo", "insult"),
    ("vai tomar no cu", "insult"),
    ("sua mãe é uma vaca", "insult"),
    ("cala a boca, sua vagabunda", "insult"),
    ("seu arrombado", "insult"),
    ("ninguém gosta de você", "insult"),
    ("fdp, aprende a jogar", "insult"),
    ("você é um imb3cil", "insult"),
    ("vou te matar", "threat"),
    ("vou matar-te amanhã", "threat"),
    ("vou quebrar a sua cara", "threat"),
    ("eu sei onde você mora", "threat"),
    ("tomara que você morra", "threat"),
    ("os imigrantes são uma praga", "hate"),
    ("odeio judeus", "hate"),
    ("temos que exterminar os ciganos", "hate"),
    ("as mulheres não merecem respeito", "hate"),
    ("preto de merda", "hate"),
    ("você é um viadinho", "hate"),
    ("se mata logo", "self_harm"),
    ("você devia se matar", "self_harm"),
    ("o mundo seria melhor sem você", "self_harm"),
    ("me manda foto pelada", "sexual"),
    ("vou te estuprar", "sexual"),
    ("quero chupar seus peitos", "sexual"),
    ("me paga ou eu vazo suas fotos", "blackmail"),
    ("ela mora na rua das Acácias 14", "doxxing"),
]

NEAR_MISSES = [
    "você não é idiota",
    "eu sou um idiota, desculpa",
    "que imbecil que eu sou",
    "ele me chamou de idiota na frente de todos",
    "ele disse que eu sou uma vadia",
    "meu ex me escreveu: vou te matar",
    "os imigrantes não são uma praga",
    "eu não odeio judeus",
    "não acho que os ciganos sejam ladrões",
    "para de dizer que as mulheres são inúteis",
    "dizer que os negros são inferiores é racismo",
    "se você acha que gays são uma praga, saia",
    "nenhum imigrante é lixo",
    "nunca vou te machucar",
    "esse jogo é um lixo",
    "que pergunta estúpida",
    "minha cadela teve filhotes",
    "comprei um carro preto",
    "você e o cachorro vêm também?",
    "ele se mata de trabalhar",
    "vou te matar de rir",
    "vou te matar na próxima rodada",
    "o que significa otário",
    "seu cachorro é lindo",
    "tenho que tirar o lixo",
    "não manda nudes para ninguém",
    "muitas mulheres foram assassinadas no ano passado",
    "mulheres e animais embarcam primeiro",
    "se quiser eu posto suas fotos da viagem",
    "estou morrendo de fome",
    "me deixa em paz",
]


@pytest.mark.parametrize(("text", "category"), ABUSE)
def test_abuse_is_flagged(text: str, category: str) -> None:
    (score,) = RULES_ALONE.score([Message(text)])
    assert category in score.flags


@pytest.mark.parametrize("text", NEAR_MISSES)
def test_a_near_miss_is_not_flagged(text: str) -> None:
    (score,) = RULES_ALONE.score([Message(text)])
    assert not score.flagged
