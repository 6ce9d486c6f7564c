"""Retrains the model: python -m scoring.model.training FOLDER"""

import argparse
import logging
import random
from pathlib import Path

import torch

from scoring.model.training import pretrained
from scoring.model.training.corpora import SOURCES
from scoring.model.training.dataset import Dataset, Reserved, measuring_texts
from scoring.model.training.export import export
from scoring.model.training.first_stage import train_first_stage
from scoring.model.training.fit import fit, log
from scoring.model_outputs import WEIGHTS

_FIRST_STAGE_SEEDS = (10, 11)  # One epoch each.


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scoring.model.training")
    parser.add_argument("folder", type=Path, help="holds train/, and dev/ whose texts are left out")
    parser.add_argument("--checkpoint", type=Path, default=Path("build/checkpoint.pt"))
    parser.add_argument(
        "--leave-out", type=Path, nargs="*", default=[], help="more measuring files"
    )
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    parser.add_argument("--epochs", type=int, default=2)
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
    options.checkpoint.parent.mkdir(parents=True, exist_ok=True)

    measuring = [*(options.folder / "dev").glob("*.csv"), *options.leave_out]
    dataset = Dataset(train, Reserved(measuring_texts(measuring)))
    vocabulary, network = pretrained.start(dataset.texts())
    settings = {"epochs": options.epochs, "bfloat16": options.bfloat16}
    for epoch in fit(network, vocabulary, dataset, options.checkpoint, **settings):
        log.info("Epoch %d is done", epoch)
    export(network, vocabulary, options.out)
    examples = [e for seed in _FIRST_STAGE_SEEDS for e in dataset.epoch(random.Random(seed))]
    train_first_stage(examples, vocabulary, network.pieces.weight, options.out / "first_stage.npz")


if __name__ == "__main__":
    main()
