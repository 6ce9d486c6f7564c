"""Turns chunks into words, with the breaks and quotation marks between them."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from scoring.languages import Language
from scoring.text.characters import Folded
from scoring.text.chunks import Chunk
from scoring.text.line import Break, Token
from scoring.text.spelling import Piece, Speller

_SENTENCE_MARKS = ".!?\n"
_REACTIONS = frozenset("😂🤣😆😁😡🤬💀❤")  # As a comma would, these begin a new clause.
_LONGEST_SPACED_RUN = 60
_SKIPPED = 5


def tokenize(
    folded: Folded, chunks: Sequence[Chunk], speller: Speller, language: Language
) -> list[Token]:
    tokens: list[Token] = []
    pending = Break.SENTENCE
    opened: dict[str, int] = {}
    for chunk, pieces in _spelt(chunks, speller):
        if chunk.kind == "smile":
            pending = max(pending, Break.CLAUSE)
        elif chunk.kind == "mark":
            if chunk.text in opened:
                for token in tokens[opened.pop(chunk.text) :]:
                    token.quoted = True
            elif chunk.text in "\"'":
                if folded.text[chunk.start - 1 : chunk.start].strip(" :(\n") == "":
                    opened[chunk.text] = len(tokens)
            else:
                ends_sentence = chunk.text in _SENTENCE_MARKS
                pending = max(pending, Break.SENTENCE if ends_sentence else Break.CLAUSE)
                if tokens and not tokens[-1].mark and chunk.text in ".,!?\n":
                    tokens[-1].mark = chunk.text.replace("\n", ".")
                elif tokens and tokens[-1].mark + chunk.text == "!?":
                    tokens[-1].mark = "?"
        for word, start, end in pieces:
            if word in language.clause_openers or word in _REACTIONS:
                pending = max(pending, Break.CLAUSE)
            respelt = word != chunk.text[start:end]
            start, end = folded.starts[chunk.start + start], folded.ends[chunk.start + end - 1]
            tokens.append(Token(word, start, end, pending, respelt=respelt))
            pending = Break.NONE
    return tokens


def _spelt(chunks: Sequence[Chunk], speller: Speller) -> Iterator[tuple[Chunk, Sequence[Piece]]]:
    index = 0
    while index < len(chunks):
        chunk = chunks[index]
        taken = 1
        pieces: Sequence[Piece] = ()
        if chunk.kind in ("word", "odd"):
            taken, pieces = _rejoined(chunks, index, speller) or (1, speller.read(chunk.text))
        elif chunk.kind == "character":
            pieces = speller.read(chunk.text)
        elif chunk.kind == "user" and (words := _abuse_as_mention(chunk, speller)):
            pieces = words
        elif chunk.kind not in ("mark", "smile"):
            word = _emoji(chunk.text) if chunk.kind == "emoji" else f"@{chunk.kind}"
            pieces = [Piece(word, 0, len(chunk.text))]
        yield chunk, pieces
        index += taken


def _rejoined(
    chunks: Sequence[Chunk], index: int, speller: Speller
) -> tuple[int, list[Piece]] | None:
    """Reads "l o s e r" and "id iot": how many chunks they take, and their words."""
    first = chunks[index]
    if index + 1 == len(chunks):
        return None
    second = chunks[index + 1]
    if speller.rejoins(first.text, second.text):
        return 2, [Piece(first.text + second.text, 0, second.end - first.start)]
    if len(first.text) > 1 or len(second.text) > 1:
        return None
    # The word may start a few letters into the run, as in "u r a l o s e r", and no further.
    if index >= _SKIPPED and all(map(_is_letter, chunks[index - _SKIPPED : index])):
        return None
    run = list(takewhile(_is_letter, chunks[index : index + _LONGEST_SPACED_RUN]))
    if len(run) < 3 or sum(chunk.text.isalpha() for chunk in run) < len(run) / 2:
        return None
    pieces = speller.read("".join(chunk.text for chunk in run))
    if not all(speller.knows(piece.word) for piece in pieces):
        return None
    return len(run), [
        Piece(word, run[start].start - first.start, run[end - 1].end - first.start)
        for word, start, end in pieces
    ]


def _abuse_as_mention(mention: Chunk, speller: Speller) -> list[Piece]:
    """Reads "@worthless_idiot" as words. "@idiot_99" and "@kill_bill" may well be names."""
    parts = list(re.finditer(r"[^\W_]+", mention.text))
    if mention.text[0] != "@" or len(parts) < 2 or not all(speller.lists(x[0]) for x in parts):
        return []
    pieces = [Piece(part[0], *part.span()) for part in parts]
    return pieces if any(speller.is_rude(piece.word) for piece in pieces) else []


def _is_letter(chunk: Chunk) -> bool:
    return len(chunk.text) == 1 and chunk.kind in ("word", "odd")


def _emoji(text: str) -> str:
    return "❤" if text.startswith("<3") else text
