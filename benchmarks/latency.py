"""How long one text takes to score over HTTP under eight clients, against a bare BERT-base call.

    python benchmarks/latency.py [--bert-python PYTHON]

It runs `upstander serve` on loopback. Each client sends its next text as soon as it has a
reply, and no text comes twice, so nothing is answered from a cache. BERT-base then gets the first
of the same texts, one at a time, with every core and no HTTP. It needs the `train` extra, in this
Python or in PYTHON. Its speed does not depend on its weights, so only its tokenizer is downloaded.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from itertools import count, cycle, islice
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

BERT = "google-bert/bert-base-uncased"
CLIENTS = 8
REQUESTS = 1200
BERT_CALLS = 60
TARGET_MS = 50
SETTLE_SECONDS = 15  # for the workers to finish starting
# Model-written, and all long enough for the scorer to ask its model.
LINES = (
    "you played like an idiot in round {} and we all lost because of it",
    "does anyone know where the key to door {} is? I have looked everywhere",
    "nobody wants you on server {}, just uninstall the game already",
    "good game everyone, see you in lobby {} after dinner",
    "I will find you after match {} and make you regret that",
    "what the hell was that lag spike at minute {}, I could not move at all",
)
ROUTES: dict[str, Callable[[str], object]] = {
    "/api/v1/score": lambda text: {"text": text},
    "/v1alpha1/comments:analyze": lambda text: {
        "comment": {"text": text},
        "requestedAttributes": {"TOXICITY": {}},
    },
    "/v1/moderations": lambda text: {"input": text},
}


def texts() -> Iterator[str]:
    return (line.format(number) for number, line in zip(count(1), cycle(LINES)))


@contextmanager
def serving() -> Iterator[tuple[int, str]]:
    """A fresh installation's port, and a key."""
    program = [sys.executable, str(Path(__file__).resolve().parents[1] / "manage.py")]
    outside = ("UPSTANDER_", "DATABASE_URL", "BROKER_URL")
    with TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # PostgreSQL may run under another account.
        env = {name: value for name, value in os.environ.items() if not name.startswith(outside)}
        env["UPSTANDER_DATA"] = f"{folder}/data"
        command = [*program, "serve", "--port", "0"]
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                if not (port := re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())):
                    sys.exit("The server did not start.")
                time.sleep(SETTLE_SECONDS)
                create = [*program, "apikey", "create", "--space", "Bench", "--scope", "scoring"]
                yield int(port[1]), subprocess.check_output(create, env=env, text=True).strip()
            finally:
                server.terminate()


def client(port: int, key: str, path: str, mine: list[str]) -> list[float]:
    headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
    taken = []
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        for text in mine:
            start = time.perf_counter()
            connection.request("POST", path, json.dumps(ROUTES[path](text)).encode(), headers)
            response = connection.getresponse()
            body = response.read()
            taken.append(1000 * (time.perf_counter() - start))
            if response.status != 200:
                raise RuntimeError(f"{path} answered {response.status}: {body!r}")
    return taken


def load(port: int, key: str, path: str, batch: list[str]) -> list[float]:
    with ThreadPoolExecutor(CLIENTS) as pool:
        shares = pool.map(lambda at: client(port, key, path, batch[at::CLIENTS]), range(CLIENTS))
        return [each for share in shares for each in share]


def bert() -> list[float]:
    import torch
    from transformers import AutoTokenizer, BertConfig, BertForSequenceClassification

    tokenizer = AutoTokenizer.from_pretrained(BERT)
    model = BertForSequenceClassification(BertConfig(num_labels=6)).eval()
    torch.set_num_threads(os.cpu_count() or 1)

    def call(text: str) -> float:
        start = time.perf_counter()
        with torch.inference_mode():
            model(**tokenizer(text, return_tensors="pt"))
        return 1000 * (time.perf_counter() - start)

    for line in LINES:
        call(line)
    return [call(text) for text in islice(texts(), BERT_CALLS)]


def p95(times: list[float]) -> float:
    return quantiles(times, n=20)[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bert-python", default=sys.executable, metavar="PYTHON")
    parser.add_argument("--bert-only", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.bert_only:
        print(json.dumps(bert()))
        return
    fresh = texts()
    with serving() as (port, key):
        [first] = client(port, key, "/api/v1/score", [LINES[0]])
        ours = {path: load(port, key, path, list(islice(fresh, REQUESTS))) for path in ROUTES}
    theirs = json.loads(subprocess.check_output([arguments.bert_python, __file__, "--bert-only"]))

    print("| Call | Clients | Median | 95th percentile |\n|---|---|---|---|")
    for path, times in ours.items():
        print(f"| `{path}` | {CLIENTS} | {median(times):.0f} ms | {p95(times):.0f} ms |")
    print(f"| BERT-base, bare | 1 | {median(theirs):.0f} ms | {p95(theirs):.0f} ms |")
    print(f"\nThe first request after the start took {first:.0f} ms.")
    worst = max(map(p95, ours.values()))
    for name, limit in ((f"{TARGET_MS} ms", TARGET_MS), ("BERT-base's median", median(theirs))):
        print(f"Every 95th percentile under {name}: {'met' if worst < limit else 'MISSED'}")


if __name__ == "__main__":
    main()
