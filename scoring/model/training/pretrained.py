"""The starting point: an English encoder, taught where French words belong in its space."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import torch
from transformers import AutoModel, AutoTokenizer

from scoring.model import words

ENGLISH = "sentence-transformers/all-MiniLM-L6-v2"
MULTILINGUAL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"

INNER_WIDTH = 768  # Half of the original, for speed.

_ANCHORS = 7000
_FRENCH_WORDS = 8000
_TRANSLATION = 0.85  # The cosine from which two words are taken to mean the same.


@dataclass(frozen=True)
class Start:
    vocabulary: words.Vocabulary
    pieces: torch.Tensor
    state: dict[str, torch.Tensor]
    # What [CLS] and [SEP] hold on entering each layer.
    sinks: list[torch.Tensor]
    to_french: dict[str, list[str]]


@torch.no_grad()
def start(english: Counter[str], french: Counter[str], sample: list[str]) -> Start:
    """A French word starts as a blend of the English words nearest to it in meaning."""
    tokenizer, model = AutoTokenizer.from_pretrained(ENGLISH), AutoModel.from_pretrained(ENGLISH)
    table = model.embeddings.word_embeddings.weight
    rows = {
        entry: table[index]
        for entry, index in sorted(tokenizer.get_vocab().items(), key=lambda item: item[1])
        if entry.isascii() and not entry.startswith("[unused")
    }
    anchors = [w for w, _ in english.most_common() if w in rows and w.isalpha()][:_ANCHORS]
    foreign = _french_words(english, french)
    similarity = _meanings(list(foreign.values())) @ _meanings(anchors).T
    anchor_rows = torch.stack([rows[anchor] for anchor in anchors])
    old = words.Vocabulary(list(rows))
    old_rows = torch.stack(list(rows.values()))
    to_french: dict[str, list[str]] = {}
    for word, near, nearest in zip(foreign, *similarity.topk(5), strict=True):
        blend = (near * 40).softmax(0) @ anchor_rows[nearest]
        if near[0] >= _TRANSLATION:
            to_french.setdefault(anchors[nearest[0]], []).append(word)
        else:  # Slang, which the multilingual model does not know either.
            blend = (blend + old_rows[old.pieces(word)].mean(0)) / 2
        rows[word] = blend * anchor_rows[nearest].norm(dim=1).mean() / blend.norm()

    sinks, inner = _observe(tokenizer, model, sample)
    state = model.state_dict()
    for index, activations in enumerate(inner):
        _narrow(state, f"encoder.layer.{index}", activations)
    return Start(
        words.Vocabulary(list(rows)),
        torch.stack(list(rows.values())),
        state,
        sinks,
        {word: commonest[:2] for word, commonest in to_french.items()},
    )


def _observe(
    tokenizer: Any, model: Any, sample: list[str]
) -> tuple[list[torch.Tensor], list[torch.Tensor]]:
    """By layer: the mean of [CLS] and of [SEP], and the feed-forward activations of each word."""
    inner: list[list[torch.Tensor]] = [[] for _ in model.encoder.layer]
    for layer, seen in zip(model.encoder.layer, inner, strict=True):
        layer.intermediate.register_forward_hook(
            lambda _module, _inputs, output, seen=seen: seen.append(output[0, 1:-1])
        )
    states = [
        model(**tokenizer(text, return_tensors="pt"), output_hidden_states=True).hidden_states
        for text in sample
    ]
    ends = [torch.stack([s[0, [0, -1]] for s in layer]) for layer in zip(*states, strict=True)]
    return [end.mean(0) for end in ends], [torch.cat(seen) for seen in inner]


def _narrow(state: dict[str, torch.Tensor], layer: str, activations: torch.Tensor) -> None:
    """Keeps the feed-forward units that matter most, and refits them to stand in for the rest."""
    up, down = f"{layer}.intermediate.dense", f"{layer}.output.dense"
    weight = state[f"{down}.weight"]
    kept = (activations.std(0) * weight.norm(dim=0)).topk(INNER_WIDTH).indices
    mean = activations.mean(0)
    centred = activations - mean
    covariance = centred.T @ centred / len(centred)
    ridge = 1e-3 * torch.eye(len(covariance))
    refitted = torch.linalg.solve(
        (covariance + ridge)[kept][:, kept], (covariance + ridge)[kept] @ weight.T
    ).T
    state[f"{down}.bias"] = state[f"{down}.bias"] + weight @ mean - refitted @ mean[kept]
    state[f"{down}.weight"] = refitted
    for kind in ("weight", "bias"):
        state[f"{up}.{kind}"] = state[f"{up}.{kind}"][kept]


def _french_words(english: Counter[str], french: Counter[str]) -> dict[str, str]:
    """Folded words far commoner in French than in English, each with its usual spelling."""
    ratio = 8 * french.total() / english.total()
    found: dict[str, str] = {}
    for word, count in french.most_common():
        plain = words.fold(word)
        if count > 1 and len(word) > 1 and plain.isalpha() and count > ratio * english[plain]:
            found.setdefault(plain, word)
    return dict(list(found.items())[:_FRENCH_WORDS])


def _meanings(texts: list[str]) -> torch.Tensor:
    tokenizer = AutoTokenizer.from_pretrained(MULTILINGUAL)
    model = AutoModel.from_pretrained(MULTILINGUAL)
    ids = tokenizer(texts)["input_ids"]
    meanings = torch.zeros(len(texts), model.config.hidden_size)
    for length in sorted({len(row) for row in ids}):
        group = torch.tensor([at for at, row in enumerate(ids) if len(row) == length])
        for batch in group.split(256):
            meanings[batch] = model(torch.tensor([ids[at] for at in batch]))[0].mean(1)
    return torch.nn.functional.normalize(meanings)
