"""Rewrites a text as people type it. Benign and abusive texts get the same treatment, so that
odd spelling alone is no evidence."""

import random
import re
import unicodedata
from functools import cache

from scoring.model.training import templates
from scoring.model.training.cues import cue_words, cues, single_words
from scoring.model.training.labels import BENIGN, Example, folded
from scoring.model.training.templates import expand, slots
from scoring.text.pipeline import canonical

_LEET = dict(zip("aeiostlbg", ("4@*", "3*", "1!*y", "0*", "5$z", "7", "1", "8", "9q"), strict=True))
_LEET |= dict(
    zip("аеиосухрбз", ("a@*", "e*", "u*", "o0*", "c$", "y*", "x", "p", "6", "3"), strict=True)
)
_SOMEBODY = {"@user", "people", "they", "them", "guys", "friends", "you", "it", "this"}
_PEOPLE = [[word] for word in ("people", "person", "folks", "men", "man", "women", "woman")]
_DETAIL = re.compile(r"@(email|ip|phone|url)\b")
_PUNCTUATION = re.compile(r"[.,!¡¿;。，！]+(?=\s|$)|[¡¿]")
_SOUNDS = [
    *[("ck", "k"), ("ck", "cc"), ("c", "k"), ("qu", "k"), ("er", "a"), ("ing", "in"), ("f", "ph")],
    *[("u", "v"), ("u", "a"), ("o", "oo"), ("oo", "u"), ("s", "z"), ("i", "ee"), ("y", "ie")],
    *[("au", "o"), ("ai", "e"), ("er", "e"), ("ez", "er"), ("th", "d"), ("ed", "d"), ("en", "an")],
    *[("v", "b"), ("ll", "y"), ("zz", "z"), ("о", "а"), ("е", "и"), ("д", "т")],
]
_REACTIONS = ("@user", "@user", "@user", "xd", "haha", "...", "!!", "😂", "😭", "🙂", "💀", "@url")


def misspell(word: str, rng: random.Random) -> str:
    """One slip or disguise, in a word of three letters or more."""
    at = rng.randrange(1, len(word) - 1)
    match rng.randrange(7):
        case 0:
            return word[:at] + word[at + 1 :]
        case 1:
            return word[:at] + word[at + 1] + word[at] + word[at + 2 :]
        case 2:
            at = rng.choice((at, len(word) - 1))
            return word[:at] + word[at] + word[at:]
        case 3:
            return word[:at] + rng.choice(_LEET.get(word[at], "*")) + word[at + 1 :]
        case 4:
            return word[0] + "".join(c for c in word[1:] if c not in "aeiou" or rng.random() < 0.4)
        case _:
            fitting = [pair for pair in _SOUNDS if pair[0] in word]
            return word.replace(*rng.choice(fitting), 1) if fitting else word[:-1]


def augment(example: Example, language: str, rng: random.Random) -> Example:
    text, labels = example.text.lower(), dict(example.labels)
    if language in templates.LANGUAGES:
        labels.setdefault("profanity", float("profanity" in cues(text)))
    if example.marks:  # These must keep their words in place.
        return Example(text, labels, example.marks)
    if language == "en" and rng.random() < 0.35 and not labels.get("insult"):
        text = _swap_identity(text, rng)
    elif language == "en" and example.labels == BENIGN and rng.random() < 0.4:
        text = _name_a_group(text, rng)
    # In use, the scorer writes out chat spellings. It would take a placeholder for a mention.
    if language in templates.LANGUAGES and rng.random() < 0.4 and not _DETAIL.search(text):
        text = canonical(text, language)
    elif language in templates.LANGUAGES and rng.random() < 0.4:
        text = _respell(text, language, rng)
    if rng.random() < 0.12:
        filler = expand("<filler>", "en", rng) if language == "en" else rng.choice(_REACTIONS)
        text = f"{filler} {text}" if rng.random() < 0.5 else f"{text} {filler}"
        if "profanity" in cues(filler):
            labels["profanity"] = 1.0
    # A name that is typed without an @ is read as written. Only an @ makes violence a threat.
    if "@user" in text and not labels.get("threat") and rng.random() < 0.3:
        text = text.replace("@user", _nickname(rng), 1)
    if rng.random() < 0.5:
        text = _PUNCTUATION.sub("", text)
    if rng.random() < 0.2:
        text = text.replace("?", "").replace("'", "")
    if rng.random() < 0.25:
        text = _unaccented(text)
    if rng.random() < 0.25:
        text = " ".join(_slip(word, rng) for word in text.split())
    return Example(text, labels)


def _nickname(rng: random.Random) -> str:
    syllables = (
        rng.choice("bdfjklmnrstvz") + rng.choice("aeiou") for _ in range(rng.randint(2, 3))
    )
    return "".join(syllables) + rng.choice(("", "", "", "x", "n", "r", "_7", "99"))


@cache
def _identities() -> tuple[list[str], list[str]]:
    return single_words("en", ["group"]), single_words("en", ["identity"])


def _swap_identity(text: str, rng: random.Random) -> str:
    """Any group may be spoken of in any way, whichever the public sets dwell on."""
    nouns, adjectives = _identities()
    words = folded(text)
    for at, word in enumerate(words):
        if word in nouns:
            return _replace(text, word, expand("<group>", "en", rng))
        if word in adjectives and words[at + 1 : at + 2] in _PEOPLE:
            return _replace(text, word, rng.choice(adjectives))
    return text


def _name_a_group(text: str, rng: random.Random) -> str:
    """Puts a group into a friendly text: public sets mostly name groups to attack them."""
    if cue_words("friendly").isdisjoint(folded(text)) or cues(text) - {"you", "profanity"}:
        return text
    somebody = next((word for word in text.split() if word in _SOMEBODY), None)
    return _replace(text, somebody, expand("<group>", "en", rng)) if somebody else text


def _replace(text: str, word: str, other: str) -> str:
    return re.sub(rf"(?<![\w@]){re.escape(word)}(?![\w'])", other.lower(), text)


def _respell(text: str, language: str, rng: random.Random) -> str:
    line = f" {text} "
    for pair in slots(language)["chat_spelling"]:
        old, new = pair.split("=")
        for form in (old, old.replace(" ", "'")):
            if f" {form} " in line and rng.random() < 0.6:
                line = line.replace(f" {form} ", f" {new} ")
    return line.strip()


def _unaccented(text: str) -> str:
    """Only Latin letters: in other scripts a mark is seldom left out."""
    return "".join(
        unicodedata.normalize("NFD", letter)[0] if "à" <= letter <= "ž" else letter
        for letter in text
    )


def _slip(word: str, rng: random.Random) -> str:
    telling = word in cue_words("insult") or word in cue_words("profanity")
    if not 4 <= len(word) <= 14 or not word.isalpha() or rng.random() > (0.5 if telling else 0.15):
        return word
    return misspell(word, rng)
