"""The yardstick: BERT-base, which is Detoxify's architecture, in torch.

It needs the `train` extra, in this Python or in the one that BERT_PYTHON names. Its speed does not
depend on its weights, so it runs with random ones and only its tokenizer is downloaded.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

NAME = "google-bert/bert-base-uncased"
BATCH = 32


def rate(texts: list[str]) -> float:
    """Texts a second on one core, in batches sorted by length."""
    return float(_apart("rate", texts))


def calls(texts: list[str]) -> list[float]:
    """Milliseconds for each text by itself, with every core."""
    return list(_apart("calls", texts))


def _apart(what: str, texts: list[str]) -> Any:
    command = [os.environ.get("BERT_PYTHON", sys.executable), __file__, what]
    return json.loads(subprocess.check_output(command, input=json.dumps(texts).encode()))


def _load(threads: int) -> tuple[Any, Callable[[list[str]], None]]:
    import torch
    from transformers import AutoTokenizer, BertConfig, BertForSequenceClassification

    torch.set_num_threads(threads)
    tokenizer = AutoTokenizer.from_pretrained(NAME)
    model = BertForSequenceClassification(BertConfig(num_labels=6)).eval()

    def run(batch: list[str]) -> None:
        with torch.inference_mode():
            model(**tokenizer(batch, padding=True, truncation=True, return_tensors="pt"))

    return tokenizer, run


def _rate(texts: list[str]) -> float:
    tokenizer, run = _load(1)
    # Every twentieth batch is timed, after sorting, so each is padded as little as in a full run.
    ordered = sorted(texts, key=lambda text: len(tokenizer.tokenize(text)))
    batches = [ordered[at : at + BATCH] for at in range(0, len(ordered), BATCH)]
    sample = batches[10::20] if len(batches) > 100 else batches
    run(sample[0])
    start = time.process_time()
    for batch in sample:
        run(batch)
    return sum(map(len, sample)) / (time.process_time() - start)


def _calls(texts: list[str]) -> list[float]:
    _, run = _load(os.cpu_count() or 1)
    taken = []
    for text in [*texts[:5], *texts]:
        start = time.perf_counter()
        run([text])
        taken.append(1000 * (time.perf_counter() - start))
    return taken[-len(texts) :]


if __name__ == "__main__":
    print(json.dumps({"rate": _rate, "calls": _calls}[sys.argv[1]](json.load(sys.stdin))))
