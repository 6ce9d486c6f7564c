"""What the model reads of a line: the text as written, less its markup and what guards excuse.

Disguises and chat spellings are written out, and mentions and addresses become placeholders.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import groupby

from scoring.text.line import Line, Token
from scoring.text.markup import Edit


@dataclass(frozen=True, slots=True)
class ModelText:
    text: str
    # The span of the line's text that it stands for, and the edits that were made within that.
    start: int
    edits: Sequence[Edit]

    def place(self, start: int, end: int) -> tuple[int, int]:
        """Maps a span of `text` to the line's text."""
        return self._origin(start)[0], self._origin(end - 1)[1]

    def _origin(self, at: int) -> tuple[int, int]:
        shift = self.start
        for edit in self.edits:
            if at + shift < edit.start:
                break
            if at + shift < edit.start + len(edit.text):
                return edit.start, edit.end
            shift += edit.end - edit.start - len(edit.text)
        return at + shift, at + shift + 1


def model_text(line: Line, hidden: Collection[int], start: int = 0) -> ModelText:
    """From `start` on. `hidden` holds the indexes of the words that it may not read."""
    edits: list[Edit] = []
    parts, done = [], start
    # Of two edits that overlap, the one of a whole word comes first, and stands.
    for edit in sorted([*_word_edits(line, hidden), *line.markup], key=lambda x: (x.start, -x.end)):
        if edit.start >= done:
            edits.append(edit)
            parts += [line.text[done : edit.start], edit.text]
            done = edit.end
    return ModelText("".join([*parts, line.text[done:]]), start, edits)


def _word_edits(line: Line, hidden: Collection[int]) -> list[Edit]:
    if not hidden and not any(token.respelt for token in line.tokens):
        return []
    edits: list[Edit] = []
    # "ur" is two words in one place, and "don't" or "youidiot" two with no space between.
    for (start, end), group in groupby(enumerate(line.tokens), lambda x: (x[1].start, x[1].end)):
        indexes, tokens = zip(*group, strict=True)
        if not set(indexes).isdisjoint(hidden):
            edits.append(Edit(start, end + (line.text[end : end + 1] == tokens[-1].mark != "")))
        elif _is_rewritten(tokens[0], line):
            before = " " if line.text[start - 1 : start].isalnum() else ""
            after = " " if line.text[end : end + 1].isalnum() else ""
            edits.append(Edit(start, end, before + " ".join(x.word for x in tokens) + after))
    return edits


def _is_rewritten(token: Token, line: Line) -> bool:
    """One language's spellings mean nothing in another: Dutch "u" is no slip for "you"."""
    return token.respelt and (line.spoken == line.language or token.word[0] == "@")
