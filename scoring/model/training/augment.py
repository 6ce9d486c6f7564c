"""Rewrites a text as people type it. Benign and abusive texts get the same treatment, so that
odd spelling alone is no evidence."""

import random
import re
from collections.abc import Mapping, Sequence

from scoring.model.training.cues import cue_words, cues, single_words
from scoring.model.training.labels import BENIGN, Example, folded
from scoring.model.training.templates import expand, slots
from scoring.text.pipeline import canonical

_LEET = dict(zip("aeiostlbg", ("4@*", "3*", "1!*y", "0*", "5$z", "7", "1", "8", "9q"), strict=True))
_SOMEBODY = {"@user", "people", "they", "them", "guys", "friends", "you", "it", "this"}
_PEOPLE = [[word] for word in ("people", "person", "folks", "men", "man", "women", "woman")]
_DETAIL = re.compile(r"@(email|ip|phone|url)\b")
_SOUNDS = [
    *[("ck", "k"), ("ck", "cc"), ("c", "k"), ("qu", "k"), ("er", "a"), ("ing", "in"), ("f", "ph")],
    *[("u", "v"), ("u", "a"), ("o", "oo"), ("oo", "u"), ("s", "z"), ("i", "ee"), ("y", "ie")],
    *[("au", "o"), ("ai", "e"), ("er", "e"), ("ez", "er"), ("th", "d"), ("ed", "d"), ("en", "an")],
]


def misspell(word: str, rng: random.Random) -> str:
    """One slip or disguise, in a word of three letters or more."""
    at = rng.randrange(1, len(word) - 1)
    match rng.randrange(8):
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
            return word[0] + "".join(c for c in word[1:] if c not in "aeiou" or rng.random() < 0.3)
        case 5:
            return word[:at] + rng.choice("aeiourstnh") + word[at + rng.randrange(2) :]
        case _:
            fitting = [pair for pair in _SOUNDS if pair[0] in word]
            return word.replace(*rng.choice(fitting), 1) if fitting else word[:-1]


class Augmenter:
    def __init__(self, rng: random.Random, to_french: Mapping[str, Sequence[str]]) -> None:
        self.rng = rng
        self.to_french = to_french
        self.identities = [single_words("en", [slot]) for slot in ("group", "identity")]
        self.telling = cue_words("insult") | cue_words("hate") | cue_words("profanity")

    def __call__(self, example: Example, language: str) -> Example:
        rng = self.rng
        # What the model reads in use has been through the scorer's preparation, which would take
        # a placeholder for a mention.
        prepared = rng.random() < 0.6 and not example.marks and not _DETAIL.search(example.text)
        text = folded(canonical(example.text, language) if prepared else example.text)
        if not example.marks and rng.random() < 0.15:
            filler = folded(expand("<filler>", language, rng))
            text = filler + text if rng.random() < 0.5 else text + filler
        labels = {"profanity": float(not cue_words("profanity").isdisjoint(text)), **example.labels}
        if example.marks:  # These must keep their words in place.
            return Example(" ".join(text), labels, example.marks)
        if language == "en" and rng.random() < 0.35 and not labels.get("insult"):
            text = self._swap_identity(text)
        elif language == "en" and example.labels == BENIGN and rng.random() < 0.5:
            text = self._name_a_group(text)
        if language == "en" and rng.random() < 0.1:
            # French data is scarce: lend it English labels, word by word.
            text = [rng.choice(self.to_french.get(word, [word])) for word in text]
        elif not prepared and rng.random() < 0.7:
            text = self._respell(text, slots(language)["chat_spelling"], 0.6)
        if rng.random() < 0.02:  # As a game's own filter would.
            text = ["**" if word in cue_words("profanity") else word for word in text]
        if rng.random() < 0.6:
            text = [word for word in text if word not in ".,"]
        if rng.random() < 0.3:
            text = [word for word in text if word != "?"]
        if rng.random() < 0.3:
            text = [self._slip(word) for word in text]
        if len(text) > 3 and rng.random() < 0.04:
            at = rng.randrange(len(text) - 1)
            text[at : at + 2] = [text[at] + text[at + 1]]
        return Example(" ".join(text), labels)

    def _swap_identity(self, text: list[str]) -> list[str]:
        """Any group may be spoken of in any way, whichever the public sets dwell on."""
        for at, word in enumerate(text):
            nouns, adjectives = self.identities
            if word in nouns:
                other = folded(expand("<group>", "en", self.rng))
            elif word in adjectives and text[at + 1 : at + 2] in _PEOPLE:
                other = [self.rng.choice(adjectives)]
            else:
                continue
            return [new for old in text for new in (other if old == word else [old])]
        return text

    def _name_a_group(self, text: list[str]) -> list[str]:
        """Puts a group into a friendly text: public sets mostly name groups to attack them."""
        if cue_words("friendly").isdisjoint(text) or cues(" ".join(text)) - {"you", "profanity"}:
            return text
        for at, word in enumerate(text):
            if word in _SOMEBODY:
                return text[:at] + folded(expand("<group>", "en", self.rng)) + text[at + 1 :]
        return text

    def _respell(self, text: list[str], pairs: list[str], chance: float) -> list[str]:
        line = f" {' '.join(text)} "
        for pair in pairs:
            old, new = pair.split("=")
            if f" {old} " in line and self.rng.random() < chance:
                line = line.replace(f" {old} ", f" {new} ")
        return line.split()

    def _slip(self, word: str) -> str:
        chance = 0.6 if word in self.telling else 0.12
        if len(word) < 4 or not word.isalpha() or self.rng.random() > chance:
            return word
        return misspell(word, self.rng)
