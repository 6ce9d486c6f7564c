"""Mixes the public sets with the model-written lines and templates, epoch by epoch."""

import json
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import nan
from pathlib import Path

from scoring.model.training import corpora, lines, templates
from scoring.model.training.augment import augment
from scoring.model.training.cues import cues
from scoring.model.training.labels import BENIGN, OUTPUTS, SIGNS, Example, folded
from scoring.model.training.terms import term_examples

Drawn = list[tuple[Example, str]]

_TELLING_LENGTH = 6  # Words. A measuring text this long is also looked for inside others.
_LONGEST_TEXT = 230  # Characters, or a third as many in Chinese: about one window.
_JOINED_SHARE = 0.06
_PAIRED_SHARE = 0.03
_SCRAPS_SHARE = 0.15
_TEMPLATE_SHARE = 0.45
# A language with no public set has only our lines, which an epoch therefore shows twice.
_WITHOUT_PUBLIC_SET = ("es", "it", "ru")


class Reserved:
    """The texts kept for measuring, whatever their case and punctuation."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._whole = {tuple(folded(text)) for text in texts}
        self._by_start: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
        for key in self._whole:
            if len(key) >= _TELLING_LENGTH:
                self._by_start.setdefault(key[:_TELLING_LENGTH], []).append(key)

    def __contains__(self, text: str) -> bool:
        key = tuple(folded(text))
        return key in self._whole or any(
            key[at : at + len(reserved)] == reserved
            for at in range(len(key))
            for reserved in self._by_start.get(key[at : at + _TELLING_LENGTH], ())
        )


def measuring_texts(paths: Iterable[Path]) -> Iterator[str]:
    """The texts of CSV and JSON Lines files."""
    for path in paths:
        if path.suffix == ".csv":
            rows = list(corpora.rows(path))
        else:
            rows = [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]
        yield from (row[column] for row in rows for column in ("text", "plain") if column in row)


class Dataset:
    def __init__(self, folder: Path, reserved: Reserved) -> None:
        self.reserved = reserved
        self.templates = [t for code in templates.LANGUAGES for t in templates.templates(code)]
        self.lines = {code: self._usable(lines.lines(code)) for code in lines.languages()}
        self.sources = {
            source: self._usable({e.text: e for e in source(folder / source.__name__)}.values())
            for source in corpora.SOURCES
        }

    def texts(self) -> list[str]:
        """Every text but the templates', as it was written."""
        return [e.text for each in (*self.sources.values(), *self.lines.values()) for e in each]

    def epoch(self, rng: random.Random) -> list[Example]:
        drawn = self.draw(rng)
        drawn += self._scraps(drawn, rng)
        by_language = defaultdict(list)
        for example, language in drawn:
            if (changed := augment(example, language, rng)).text.strip():
                by_language[language].append(changed)
        examples = []
        for each in by_language.values():
            examples += [*each, *_joined(each, rng), *paired(each, rng)]
        rng.shuffle(examples)
        return examples

    def draw(self, rng: random.Random) -> Drawn:
        drawn = []
        for source, examples in self.sources.items():
            language, most = corpora.SOURCES[source]
            drawn += [(example, language) for example in _favour_short(examples, rng)[:most]]
        for language, examples in self.lines.items():
            drawn += [(e, language) for e in examples] * (1 + (language in _WITHOUT_PUBLIC_SET))
            talk = [e.text for e in examples if _is_plainly_harmless(e) and _length(e) < 50]
            drawn += [(e, language) for e in self._usable(term_examples(language, talk, rng))]
        for template in self.templates:
            expanded = (e for e in template.examples(rng) if rng.random() < _TEMPLATE_SHARE)
            drawn += [(example, template.language) for example in self._usable(expanded)]
        return drawn

    def _usable(self, examples: Iterable[Example]) -> list[Example]:
        fitting = (example for example in examples if 0 < _length(example) <= _LONGEST_TEXT)
        return [example for example in fitting if example.text not in self.reserved]

    def _scraps(self, drawn: Drawn, rng: random.Random) -> Drawn:
        """A few words cut from harmless texts, or most short lines seen would be abusive."""
        harmless = [(e.text, language) for e, language in drawn if _is_plainly_harmless(e)]
        scraps = []
        for text, language in rng.sample(harmless, int(len(harmless) * _SCRAPS_SHARE)):
            written = text.split()
            start = rng.randrange(len(written))
            scrap = " ".join(written[start : start + rng.choice((1, 2, 2, 3, 4))])
            # Only English and French have cue words to show that a scrap is not rude by itself.
            is_rude = cues(scrap) & {"insult", "threat", "sexual", "self_harm"}
            if language in templates.LANGUAGES and not is_rude:
                scraps += [(e, language) for e in self._usable([Example(scrap, BENIGN)])]
        return scraps


def _length(example: Example) -> int:
    return sum(3 if letter >= "\u3000" else 1 for letter in example.text.strip())


def _is_plainly_harmless(example: Example) -> bool:
    return BENIGN.keys() <= example.labels.keys() and not any(example.labels.values())


def _favour_short(examples: list[Example], rng: random.Random) -> list[Example]:
    """A random order in which short texts, cheap and like chat, tend to come first."""
    return sorted(examples, key=lambda e: rng.expovariate(1 / (40 + _length(e))))


def _joined(examples: list[Example], rng: random.Random) -> Iterator[Example]:
    """Texts set beside small talk, which must neither dilute a harm nor add up to one."""
    short = [example for example in examples if _length(example) < _LONGEST_TEXT / 3]
    benign = [example for example in short if _is_plainly_harmless(example)]
    for example in rng.sample(short, int(len(short) * _JOINED_SHARE)) if len(benign) > 1 else ():
        parts = [example, *rng.sample(benign, rng.choice((1, 1, 2)))]
        rng.shuffle(parts)
        marks = []
        if any(example.labels.get(output, 0) > 0.5 for output in OUTPUTS):
            # Whatever drives the score, it is not in the small talk.
            for part in parts:
                marks += [nan if part is example else 0.0] * len(part.text.split())
        yield Example(" ".join(part.text for part in parts), example.labels, tuple(marks))


def paired(examples: list[Example], rng: random.Random) -> Iterator[Example]:
    """Two harms in one text, such as an insult and a cry for help. Neither may hide the other."""
    by_output = defaultdict(list)
    for example in examples:
        found = [name for name in OUTPUTS if example.labels.get(name, 0) > 0.5]
        # Chance must never set a sexual line beside a child's.
        is_barred = any(example.labels.get(name, 1) for name in ("sexual", *SIGNS))
        if found and not is_barred and _length(example) < _LONGEST_TEXT / 3:
            by_output[found[0]].append(example)
    kinds = list(by_output.values())
    for _ in range(int(sum(map(len, kinds)) * _PAIRED_SHARE) if len(kinds) > 1 else 0):
        first, second = (rng.choice(kind) for kind in rng.sample(kinds, 2))
        values = {x: (first.labels.get(x), second.labels.get(x)) for x in OUTPUTS}
        labels = {x: max(a or 0, b or 0) for x, (a, b) in values.items() if a or b or a == b == 0}
        yield Example(f"{first.text}{rng.choice(('.', ',', ''))} {second.text}", labels)
