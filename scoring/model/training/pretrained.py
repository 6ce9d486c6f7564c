"""Where training starts: the multilingual MiniLM, less the pieces that lower-case chat lacks."""

import json
from collections import Counter
from collections.abc import Iterable
from itertools import islice

import torch
import wordfreq
from transformers import AutoModel, AutoTokenizer

from scoring.model.pieces import WINDOW, WORD_START, Vocabulary, normalize
from scoring.model.training.network import Network

BASE = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"

_PIECES = 110_000
_WORDS_A_LANGUAGE = 40_000
# The scorer's placeholders get a piece each, which starts as that of a word like it.
_PLACEHOLDERS = {"@user": "john", "@url": "link", "@email": "email", "@phone": "phone", "@ip": "ip"}
_LAYER = {
    "merge": "attention.output.dense",
    "merge_norm": "attention.output.LayerNorm",
    "up": "intermediate.dense",
    "down": "output.dense",
    "down_norm": "output.LayerNorm",
}


def start(texts: Iterable[str]) -> tuple[Vocabulary, Network]:
    tokenizer = AutoTokenizer.from_pretrained(BASE)
    scores = json.loads(tokenizer.backend_tokenizer.to_str())["model"]["vocab"]
    rows = {piece: row for row, (piece, _) in enumerate(scores)}
    kept = [("<s>", 0.0), ("<unk>", 0.0), *_prune([(x, score) for x, score in scores[4:]], texts)]
    sources = [rows[piece] for piece, _ in kept]
    kept += [(WORD_START + placeholder, -1.0) for placeholder in _PLACEHOLDERS]
    sources += [rows.get(WORD_START + word, rows["▁name"]) for word in _PLACEHOLDERS.values()]
    network = Network(len(kept))
    network.load_state_dict(_weights(sources), strict=False)
    return Vocabulary(kept), network


def _prune(scores: list[tuple[str, float]], texts: Iterable[str]) -> list[tuple[str, float]]:
    """Keeps single characters, and the pieces most used by our texts and by common words.

    Thai has no word list in wordfreq, so its pieces all stay.
    """
    usable = [x for x in scores if (normalize(x[0]) == x[0] and x[0][0] != "<") or x[0] == "<"]
    rows = [("<s>", 0.0), ("<unk>", 0.0), *usable]
    whole = Vocabulary(rows)
    uses = Counter(piece for text in texts for piece in whole.ids(text))
    for language in wordfreq.available_languages():
        words = islice(wordfreq.iter_wordlist(language), _WORDS_A_LANGUAGE)
        for rank, word in enumerate(words):
            # Chinese and Japanese words mostly stand inside a run, with no space before them.
            for piece in whole.ids(f"{word},{word}" if language in ("zh", "ja") else word):
                uses[piece] += _WORDS_A_LANGUAGE // (rank + 1)

    def worth(row: int) -> tuple[bool, int]:
        piece = rows[row][0]
        return len(piece) == 1 or "\u0e01" <= piece[-1] <= "\u0e5b", uses[row]

    best = sorted(range(2, len(rows)), key=worth, reverse=True)[:_PIECES]
    return [rows[row] for row in sorted(best)]


def _weights(sources: list[int]) -> dict[str, torch.Tensor]:
    theirs = AutoModel.from_pretrained(BASE).state_dict()
    positions = theirs["embeddings.position_embeddings.weight"][:WINDOW]
    ours = {
        "pieces.weight": theirs["embeddings.word_embeddings.weight"][sources],
        "positions.weight": positions + theirs["embeddings.token_type_embeddings.weight"][0],
    }
    layers = {name.split(".")[2] for name in theirs if name.startswith("encoder.layer.")}
    for kind in ("weight", "bias"):
        ours[f"norm.{kind}"] = theirs[f"embeddings.LayerNorm.{kind}"]
        for number in layers:
            layer = f"encoder.layer.{number}"
            qkv = (f"{layer}.attention.self.{each}.{kind}" for each in ("query", "key", "value"))
            ours[f"layers.{number}.qkv.{kind}"] = torch.cat([theirs[name] for name in qkv])
            for name, their_name in _LAYER.items():
                ours[f"layers.{number}.{name}.{kind}"] = theirs[f"{layer}.{their_name}.{kind}"]
    return ours
