"""Retrains the model: python -m scoring.model.training FOLDER"""

import argparse
import logging
import random
from pathlib import Path

import torch

from scoring.model.inference import Classifier
from scoring.model.training import pretrained
from scoring.model.training.augment import Augmenter
from scoring.model.training.batches import batches
from scoring.model.training.corpora import SOURCES
from scoring.model.training.dataset import Dataset, Reserved, dev_texts
from scoring.model.training.export import export
from scoring.model.training.fit import fit, log
from scoring.model.training.labels import Example
from scoring.model.training.network import Network
from scoring.model.words import Vocabulary
from scoring.model_outputs import WEIGHTS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scoring.model.training")
    parser.add_argument("folder", type=Path, help="holds train/, and dev/ whose texts are left out")
    parser.add_argument("--out", type=Path, default=WEIGHTS, help="written after every epoch")
    parser.add_argument("--epochs", type=int, default=4)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--bfloat16", action="store_true", help="faster, if the processor has it")
    options = parser.parse_args()
    train = options.folder / "train"
    if missing := [s.__name__ for s in SOURCES if not (train / s.__name__).is_dir()]:
        parser.error(f"{train} lacks {', '.join(missing)}")
    if min(options.epochs, options.threads) < 1:
        parser.error("--epochs and --threads must be at least 1")

    logging.basicConfig(format="%(asctime)s %(message)s")
    log.setLevel(logging.INFO)
    torch.set_num_threads(options.threads)
    torch.set_flush_denormal(True)
    torch.manual_seed(options.seed)
    rng = random.Random(options.seed)

    dataset = Dataset(train, Reserved(dev_texts(options.folder / "dev")), rng)
    log.info("Usable: %s", {source.__name__: len(kept) for source, kept in dataset.sources.items()})
    sample = dataset.sample(600)
    start = pretrained.start(dataset.word_counts("en"), dataset.word_counts("fr"), sample)
    network = Network(start)
    augment = Augmenter(rng, start.to_french)
    for epoch in fit(
        network,
        start.vocabulary,
        dataset,
        augment,
        epochs=options.epochs,
        bfloat16=options.bfloat16,
    ):
        export(network, start.vocabulary, options.out)
        drift = _drift(network, start.vocabulary, options.out, sample)
        log.info("Wrote epoch %d to %s; int8 moves a top score by %.4f", epoch, options.out, drift)


def _drift(network: Network, vocabulary: Vocabulary, folder: Path, texts: list[str]) -> float:
    """How far, on average, the exported model is from the trained one in its worst category."""
    exported, gaps = Classifier(folder), []
    for text in texts[:40]:
        batch, _ = next(batches([Example(text, {})], vocabulary))
        trained = network(batch)[-1][0].detach().sigmoid().numpy()
        gaps.append(abs(trained - exported.read([text], closely=True)[0].probabilities).max())
    return float(sum(gaps) / len(gaps))


if __name__ == "__main__":
    main()
