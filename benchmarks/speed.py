"""Messages a second on one core: the scorer against BERT-base, in one run.

    python benchmarks/speed.py conda.csv

Needs the `train` extra. BERT-base is Detoxify's architecture; its speed does not depend on its
weights, so it runs with random ones and only its tokenizer is downloaded.
"""

import argparse
import time
from pathlib import Path

from accuracy import messages, rows

from scoring import Message, Scorer

BERT = "google-bert/bert-base-uncased"
BATCH = 32
TARGET = 50


def scorer_rate(chat: list[Message]) -> float:
    """The whole scorer, conversation included, with its data loaded and no text seen before."""
    scorer = Scorer()
    scorer.score([Message("you load the lexicons and the model"), Message("et tu les charges")])
    start = time.process_time()
    scorer.score(chat)
    return len(chat) / (time.process_time() - start)


def bert_rate(texts: list[str]) -> float:
    import torch
    from transformers import AutoTokenizer, BertConfig, BertForSequenceClassification

    torch.set_num_threads(1)
    tokenizer = AutoTokenizer.from_pretrained(BERT)
    model = BertForSequenceClassification(BertConfig(num_labels=6)).eval()

    def run(batch: list[str]) -> None:
        with torch.inference_mode():
            model(**tokenizer(batch, padding=True, truncation=True, return_tensors="pt"))

    # Every twentieth batch is timed, after sorting, so each is padded as little as in a full run.
    ordered = sorted(texts, key=lambda text: len(tokenizer.tokenize(text)))
    batches = [ordered[at : at + BATCH] for at in range(0, len(ordered), BATCH)]
    sample = batches[10::20] if len(batches) > 100 else batches
    run(sample[0])
    start = time.process_time()
    for batch in sample:
        run(batch)
    return sum(map(len, sample)) / (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("transcript", type=Path, help="a CSV file with a text column")
    chat = messages(rows(parser.parse_args().transcript))
    ours = scorer_rate(chat)
    theirs = bert_rate([message.text for message in chat])
    print(f"{len(chat):,} messages, one core, by processor time")
    print(f"Upstander  {ours:8,.0f} a second")
    print(f"BERT-base  {theirs:8,.0f} a second")
    print(f"Ratio      {ours / theirs:8.1f} (target: {TARGET})")


if __name__ == "__main__":
    main()
