"""Mixes the public sets with the written examples, epoch by epoch."""

import random
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from scoring.model import words
from scoring.model.inference import WINDOW
from scoring.model.training import corpora
from scoring.model.training.augment import Augmenter
from scoring.model.training.cues import cues
from scoring.model.training.labels import BENIGN, HARMS, Example, folded
from scoring.model.training.templates import LANGUAGES, templates

_TELLING_LENGTH = 6  # Words. A measuring text this long is also looked for inside others.
_JOINED_SHARE = 0.04
_SCRAPS_SHARE = 0.3


class Reserved:
    """The texts kept for measuring, whatever their case and punctuation."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._whole = {self._key(text) for text in texts}
        self._by_start: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
        for key in self._whole:
            if len(key) >= _TELLING_LENGTH:
                self._by_start.setdefault(key[:_TELLING_LENGTH], []).append(key)

    def __contains__(self, text: str) -> bool:
        key = self._key(text)
        return key in self._whole or any(
            key[at : at + len(reserved)] == reserved
            for at in range(len(key))
            for reserved in self._by_start.get(key[at : at + _TELLING_LENGTH], ())
        )

    @staticmethod
    def _key(text: str) -> tuple[str, ...]:
        return tuple(word for word in folded(text) if word not in '.,?"')


def dev_texts(folder: Path) -> list[str]:
    return [
        row[column]
        for path in sorted(folder.glob("*.csv"))
        for row in corpora.rows(path)
        for column in ("text", "plain")
        if column in row
    ]


class Dataset:
    def __init__(self, folder: Path, reserved: Reserved, rng: random.Random) -> None:
        self.reserved = reserved
        self.rng = rng
        self.templates = [template for language in LANGUAGES for template in templates(language)]
        self.sources = {
            source: self._usable({e.text: e for e in source(folder / source.__name__)}.values())
            for source in corpora.SOURCES
        }

    def word_counts(self, language: str) -> Counter[str]:
        """How often each word is written, in lower case and with its accents."""
        examples = [e for e, written_in in self._draw(whole=True) if written_in == language]
        return Counter(word for e in examples for word in words.split(e.text.lower()))

    def sample(self, size: int) -> list[str]:
        return [example.text for example, _ in self.rng.sample(self._draw(), size)]

    def epoch(self, augment: Augmenter) -> list[Example]:
        drawn = self._draw()
        drawn += self._scraps(drawn)
        examples = [augment(example, language) for example, language in drawn]
        examples = [example for example in examples if example.text]
        examples += self._joined(examples)
        self.rng.shuffle(examples)
        return examples

    def _draw(self, *, whole: bool = False) -> list[tuple[Example, str]]:
        drawn = []
        for source, examples in self.sources.items():
            size = len(examples) if whole else min(corpora.SOURCES[source], len(examples))
            language = "fr" if source in corpora.FRENCH else "en"
            drawn += [(example, language) for example in self._favour_short(examples)[:size]]
        for template in self.templates:
            drawn += [(e, template.language) for e in self._usable(template.examples(self.rng))]
        return drawn

    def _favour_short(self, examples: list[Example]) -> list[Example]:
        """A random order in which short texts, cheap and like chat, tend to come first."""
        return sorted(examples, key=lambda e: self.rng.expovariate(1 / (40 + len(e.text))))

    def _usable(self, examples: Iterable[Example]) -> list[Example]:
        fitting = (example for example in examples if 0 < len(words.split(example.text)) <= WINDOW)
        return [example for example in fitting if example.text not in self.reserved]

    def _scraps(self, drawn: list[tuple[Example, str]]) -> list[tuple[Example, str]]:
        """A few words cut from harmless texts, or most short lines seen would be abusive."""
        harmless = [(e.text, language) for e, language in drawn if e.labels == BENIGN]
        scraps = []
        for text, language in self.rng.sample(harmless, int(len(harmless) * _SCRAPS_SHARE)):
            written = words.split(text)
            start = self.rng.randrange(len(written))
            scrap = " ".join(written[start : start + self.rng.choice((1, 2, 2, 3, 4))])
            if not cues(scrap) & {"insult", "threat", "sexual", "self_harm"}:
                scraps += [(e, language) for e in self._usable([Example(scrap, BENIGN)])]
        return scraps

    def _joined(self, examples: list[Example]) -> list[Example]:
        """Texts set beside small talk, which must neither dilute abuse nor add up to it."""
        short = [example for example in examples if example.text.count(" ") < 16]
        benign = [e for e in short if e.labels == {**BENIGN, "profanity": 0.0}]
        joined = []
        for example in self.rng.sample(short, int(len(short) * _JOINED_SHARE)):
            parts = [example, *self.rng.sample(benign, self.rng.choice((1, 1, 2)))]
            self.rng.shuffle(parts)
            marks = []
            if any(example.labels.get(harm, 0) > 0.5 for harm in HARMS):
                # Whatever drives the score, it is not in the small talk.
                for part in parts:
                    marks += [float("nan") if part is example else 0.0] * len(
                        words.split(part.text)
                    )
            joined.append(Example(" ".join(p.text for p in parts), example.labels, tuple(marks)))
        return joined
