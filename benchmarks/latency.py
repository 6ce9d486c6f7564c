"""How long one text takes to score over HTTP under eight clients, against a bare BERT-base call.

    python benchmarks/latency.py [--without-bert]

It runs `upstander serve` on loopback. Each client sends its next text as soon as it has a
reply, and no text comes twice, so nothing is answered from a cache. BERT-base then gets the first
of the same texts, one at a time, with every core and no HTTP.

`/check` comes last, since the workers go on scoring what it stores. Its lines are said by 40 people
in four rooms, half of them are abusive, and the policy has filters that stop those.
"""

import argparse
import json
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from itertools import count, cycle, islice
from statistics import median

import bert
from support.harness import Caller, installation, p95

CLIENTS = 8
REQUESTS = 1200
BERT_CALLS = 60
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
FILTERS = {
    "filters": {"insult": {"action": "mask"}, "threat": {"action": "block"}},
    "never_allow": {"zorp": "block"},
}
SCORE, CHECK = "/api/v1/score", "/api/v1/check"
_numbers = count()


def message(text: str) -> object:
    number = next(_numbers)
    where = {"room": f"room-{number // 10 % 4}", "speaker": f"player{number % 40}"}
    return {"id": number, "time": time.time(), "text": text} | where


ROUTES: dict[str, Callable[[str], object]] = {
    SCORE: lambda text: {"text": text},
    "/v1alpha1/comments:analyze": lambda text: {
        "comment": {"text": text},
        "requestedAttributes": {"TOXICITY": {}},
    },
    "/v1/moderations": lambda text: {"input": text},
    CHECK: message,
}


def texts() -> Iterator[str]:
    return (line.format(number) for number, line in zip(count(1), cycle(LINES)))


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without-bert", action="store_true")
    without_bert, fresh = parser.parse_args().without_bert, texts()
    with installation() as site, site.serving():
        port, key, admin = site.port, Caller(site, scope="platform").key, Caller(site)
        admin("draft/publish", {"token": admin("draft", FILTERS, "PATCH")["token"]})
        time.sleep(SETTLE_SECONDS)
        [first] = client(port, key, SCORE, [LINES[0]])
        ours = {path: load(port, key, path, list(islice(fresh, REQUESTS))) for path in ROUTES}

    print("| Call | Clients | Median | 95th percentile |\n|---|---|---|---|")
    for path, times in ours.items():
        print(f"| `{path}` | {CLIENTS} | {median(times):.0f} ms | {p95(times):.0f} ms |")
    if not without_bert:
        theirs = bert.calls(list(islice(texts(), BERT_CALLS)))
        print(f"| BERT-base, bare | 1 | {median(theirs):.0f} ms | {p95(theirs):.0f} ms |")
    print(f"\nThe first request after the start took {first:.0f} ms.")
    print(
        f"At the 95th percentile, /check took {p95(ours[CHECK]) / p95(ours[SCORE]):.2f} × /score."
    )


if __name__ == "__main__":
    main()
