"""Examples made from the lexicons, so that the model knows the rude words that the rules know."""

import random
from collections.abc import Iterator, Sequence

from scoring.languages import LANGUAGES
from scoring.model.training.labels import BENIGN, Example
from scoring.text.lexicon import load

# Words that abuse wherever they stand, and the least weight at which that is sure.
_ABUSIVE = ("NAME", "SLUR")
_SURE = 0.8
_DRAWS = 300


def term_examples(
    language: str, small_talk: Sequence[str], rng: random.Random
) -> Iterator[Example]:
    """A term alone, or set as an address before or after a harmless line."""
    if language not in LANGUAGES:
        return
    entries = (each for each in load(language).entries if each.tag in _ABUSIVE)
    terms = [x.term for x in entries if x.term and x.term.weight >= _SURE and not x.borrowed]
    for term in rng.choices(terms, k=_DRAWS):
        talk = rng.choice(small_talk).rstrip(".!。")
        forms = ("{0}", "@user {0}", "{1}, {0}", "{1} {0}", "{0}, {1}")
        labels = {name: value for name, value in BENIGN.items() if name != "insult"}
        yield Example(rng.choice(forms).format(term.text, talk), labels | {term.category: 0.9})
