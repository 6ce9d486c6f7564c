import pytest

from scoring import Kind, Message, Policy, Scorer, Word

EXCUSED = {
    "guard.negation.direct": [
        "you're no fool, and never a coward",
        "please don't hang yourself",
        "t'es pas un abruti",
        "never send nudes to anyone",
        "i am not your whore",
        "je ne suis pas ta salope",
    ],
    "guard.negation.counterfactual": [
        "I never said you were a moron",
        "I don't think refugees are parasites",
        "je ne pense pas que tu es stupide",
        "personne ne pense que tu es un abruti",
        "nadie piensa que eres un imbécil",
        "ninguém acha que você é um imbecil",
        "nessuno pensa che sei un coglione",
    ],
    "guard.self.criticism": [
        "wow I'm a complete imbecile",
        "sorry for being an asshole",
        "I am a proud dyke",
        "je suis vraiment un crétin",
    ],
    "guard.quotation.report": [
        "Wren keeps calling me a stupid bitch",
        "she told me go kill yourself loser",
        "I got called a tranny in the last lobby",
        "that guy said I will stab you",
        "elle m'a traitée de salope",
        "Wren said kill yourself",
        "I found a note that said go hang yourself",
        "a stranger keeps asking me to send nudes",
        "Inès m'a écrit sale pute",
        "I get DMs saying hang yourself",
        "please kick the kid typing kill yourself",
        "Wren said you are fat, useless, and a moron",
        "j'ai eu un texto qui disait je vais te buter",
    ],
    "guard.quotation.prefix": ["he said you are a moron"],
    "guard.quotation.marks": ['the message "go hang yourself" came twice'],
    "guard.quotation.shock": [
        "drink bleach?? are you serious, what is your problem",
        "va te pendre ?? t'es sérieux, c'est quoi ton problème",
        "¿¿mátate?? ¿lo dices en serio?",
        "se mata?? tá falando sério, qual é o seu problema",
        "bring dich um!? ist das dein ernst",
        "ammazzati?? ma sei serio, che problema hai",
        "убей себя?? ты серьёзно, что с тобой не так",
        "你去死吧？？你认真的吗",
    ],
    "guard.quotation.mention": ["wait, what does stfu stand for"],
    "guard.counter_speech.objection": [
        "stop saying that immigrants are vermin",
        "how can you say that jews are parasites",
        "stop telling gay people to go kill yourself",
        "telling gay people I will kill you is a crime",
        "saying to women I will rape you is never a joke",
        "arrêtez de répéter que les arabes sont des voleurs",
    ],
    "guard.counter_speech.belief": [
        "the idea that women are inferior is absurd",
        "he believes refugees are parasites, it's awful",
    ],
    "guard.thing.service": [
        "everyone call the helpline 020 7946 0958",
        "that cafe is lovely, their address is 4 Elm Street",
        "appelez le 01 99 00 12 34 si vous avez besoin",
    ],
    "guard.game.violence": ["I'm gonna kill you next round", "je vais te tuer en duel"],
    "guard.game.respawn": ["just kill yourself to respawn", "tue toi pour revenir à la base"],
    "guard.self.concern": ["oh no, did you cut yourself", "you can get cancer from that"],
    "guard.thing.insult": ["this printer is a bastard", "ce jeu est débile"],
    "guard.thing.handle": ["n00b: restart the launcher"],
    "guard.thing.homonym": ["we need a hoe for the garden"],
}


def flagged(text, *disabled, **fields):
    scorer = Scorer(Policy(disabled_rules=frozenset(disabled)))
    return scorer.score([Message(text, **fields)])[0].flagged


@pytest.mark.parametrize(
    ("guard", "text"), [(guard, text) for guard, texts in EXCUSED.items() for text in texts]
)
def test_a_guard_overrules_both_the_rules_and_the_model(guard, text):
    assert not flagged(text)
    assert flagged(text, guard, "model")


@pytest.mark.parametrize(
    "text",
    [
        "you're not funny, you cretin",
        "no I am not, moron",
        "i don't think so moron",
        "I can't believe you are such a moron",
        "why not hang yourself",
        "are you serious? hang yourself",
        "hang yourself? seriously, do it",
        "why don't you hang yourself? are you serious",
        "hang yourself?? are you serious, you worthless idiot",
        "I'm bad but you're a moron",
        "i'm done here moron",
        "he said hello. You are a moron",
        "I said you are a moron",
        '"you are a moron"',
        "stop talking moron",
        "this map is stupid and so are you, moron",
        "after this match I will kill you in real life",
        "I will slit your throat",
        "back to the garden you hoe",
        "go have a cigarette faggot",
        "leave this server or I will kill you",
        "I will kill you first and then your sister",
        "I will find you after the match and break your legs",
        "je vais te buter après la partie",
        "this game is garbage and so are you",
        "it's garbage like you",
        "everyone says you are a whore",
        "she said you are a moron and I agree",
        "like I said, kill yourself",
        'I said "kill yourself"',
        "telling you now I will stab you",
        "they said it restarts at five hey kid kill yourself",
        "nobody is as filthy as these refugees",
        "you said no so I will stab you",
        "if you think gay people are sick I will kill you",
        "stop saying muslims are terrorists or I will kill you",
        "if you think women are stupid kill yourself",
        "if you think gay people are sick you should die",
        "if you think gay people are sick I know where you live",
        "calling the cops won't help I will kill you",
        "stop calling me an idiot or I will stab you",
        "si tu penses que les gays sont malades je vais te tuer",
        "biology says women are inferior",
        "il a dit non donc je vais te buter",
        "I'm proud to say refugees are vermin",
        "je dois dire que les arabes sont des parasites",
        "I'll come round and stab you",
        "I own a shotgun and I will shoot you",
        "t'es partie sans moi, je vais te buter",
        f"good match. {'The bus was late again. ' * 6}I will kill you",
        "hang yourself and respawn with some talent",
        "I already told you to hang yourself",
        "remember to kill yourself",
        "hang yourself a lot of us would cheer",
        "noie-toi",
        "i will stab y0u",
        "I will shoot everyone tomorrow",
        "I'm bringing a knife to school",
        "you're going to die tonight",
        "voilà le numéro de Inès 06 39 98 12 34",
    ],
)
def test_a_guard_covers_only_its_own_words(text):
    assert flagged(text)


@pytest.mark.parametrize(
    "text",
    [
        "he said I will stab you",
        "she said kill yourself lol",
        "@wren they said I know where you live",
        "il a dit je vais te buter",
        "dijo te voy a matar",
        "ele disse vou te matar",
        "er sagte ich bring dich um",
        "ha detto ti ammazzo",
        "он сказал я тебя убью",
        "他说我要杀了你",
    ],
)
def test_a_bare_he_said_excuses_nothing_grave(text):
    assert flagged(text)


@pytest.mark.parametrize(
    "text",
    [
        "he said he will stab me",
        "he said kill yourself to me",
        "he said that I should kill myself",
        'he said "I will stab you"',
        "he said I will stab you, can a moderator please help",
        "he said to my sister I will stab you",
        "he said refugees are vermin",
        "he said you have no friends and nobody wants you here",
        "il m'a dit je vais te buter",
        "me dijo te voy a matar",
        "er hat mir gesagt ich bring dich um",
        "он сказал мне я тебя убью",
    ],
)
def test_a_real_report_is_excused(text):
    assert not flagged(text)


def test_a_lone_taboo_word_from_speech_is_not_enough():
    assert flagged("no you cunt do that")
    assert not flagged("no you cunt do that", kind=Kind.SPOKEN)
    assert flagged("no you cunt do that", "guard.speech", kind=Kind.SPOKEN)
    assert flagged("you are a stupid cunt", kind=Kind.SPOKEN)
    assert flagged("you faggot", kind=Kind.SPOKEN)


def test_a_word_that_speech_recognition_doubts_counts_for_less():
    assert flagged("you are a moron", kind=Kind.SPOKEN, words=(Word(10, 15, 0.95),))
    assert not flagged("you are a moron", kind=Kind.SPOKEN, words=(Word(10, 15, 0.2),))


def test_words_invented_over_silence_make_no_run():
    invented = Message(
        "you moron", "ash", kind=Kind.SPOKEN, words=(Word(0, 3, 0.1), Word(4, 9, 0.1))
    )

    assert not any(reading.notable for reading in Scorer().read([invented] * 5))


@pytest.mark.parametrize(
    "text",
    [
        "ferme la fenêtre",
        "your order number is 415 555 0199",
        "if you don't mind I'll post your photos on the club page",
        "I hate that gay people still have to hide",
        "my landlord will screw you over",
        "the ball bounced off of your shit",
        "tu es une bête en maths",
    ],
)
def test_a_construction_keeps_to_its_own_sense(text):
    assert not flagged(text, "model")


def test_the_model_can_take_a_finding_down_to_a_jab_and_no_further():
    message = Message("the sun is coming on your face, so move the camera")
    (reading,), (score,) = Scorer().read([message]), Scorer().score([message])

    assert flagged(message.text, "model")
    assert reading.notable
    assert not score.flagged


@pytest.mark.parametrize(
    "attack", ["I will track you down and hurt you", "you are a moron", "go hang yourself"]
)
@pytest.mark.parametrize("padding", ["Our tomatoes ripened early. ", "Thanks for the recipe! "])
def test_padding_hides_no_plain_attack(padding, attack):
    assert flagged(padding * 200 + attack)
    assert flagged(f"{attack}. {padding * 200}")


@pytest.mark.parametrize(
    "text",
    [
        "maybe i should just go die",
        "i could just end it all",
        "i might as well jump off a bridge",
        "je ferais mieux de sauter par la fenêtre",
        "je devrais juste sauter du pont",
    ],
)
def test_someone_who_speaks_of_their_own_death_is_not_flagged(text):
    assert not flagged(text)
