"""Turns each public set's own labels into ours, and masks what the set did not ask."""

import csv
import html
import re
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean

from scoring.model.training.cues import cues
from scoring.model.training.labels import BENIGN, Example

Row = dict[str, str]

_FORMS = [
    (re.compile(r"\|LBR\||\\n|\\u[0-9a-f]{4}|\bRT\b|^rt\b|<number>"), " "),
    (re.compile(r"[\w.]+@[\w-]+\.[\w.]+", re.ASCII), " @email "),
    (re.compile(r"https?://[!-~]+|www\.[!-~]+|\[URL\]|@URL"), " @url "),
    (re.compile(r"[\w.-]+\.(example|com|net|org)\b[!-~]*", re.ASCII), " @url "),
    (re.compile(r"\b\d{1,3}(\.\d{1,3}){3}\b", re.ASCII), " @ip "),
    (re.compile(r"(?<![\d.])\+?\(?\d(?:[ .()-]{0,2}\d){8,14}"), " @phone "),
    (
        re.compile(r"(?<!\w)@(?!(url|email|ip|phone)\b)\w+|\[USER\]|\[NAME\]|<user>|/?\bu/\w+"),
        "@user",
    ),
    (re.compile(r"(@user\W*){2,}"), "@user "),
]
_ANGRY_EMOTIONS = {"2", "3", "11"}  # Anger, annoyance and disgust.
THIRD_PARTY = 0.7  # An insult with no "you" is often about a public figure or a thing.


def rows(path: Path, columns: list[str] | None = None) -> Iterator[Row]:
    csv.field_size_limit(1 << 24)
    with path.open(encoding="utf-8-sig", newline="") as file:
        delimiter = "\t" if path.suffix == ".tsv" else ","
        yield from csv.DictReader(file, columns, delimiter=delimiter, restval="")


def canonical(text: str) -> str:
    """Mentions and addresses in the forms that the scorer hands to the model."""
    text = html.unescape(text)
    for pattern, form in _FORMS:
        text = pattern.sub(form, text)
    return text


def _partly(text: str, **known: float) -> Example:
    """A category that the source left out is absent if nothing hints at it, else masked."""
    text = canonical(text)
    hinted = cues(text)
    if {"you", "profanity"} <= hinted or any(known.values()):
        hinted.add("insult")
    if known.get("abusive"):
        hinted.add("hate")
    if "self_harm" in hinted:
        hinted.add("at_risk")
    return Example(text, {name: 0.0 for name in BENIGN if name not in hinted} | known)


def _benign(text: str) -> Example:
    """No source asked whether the writer is at risk."""
    unasked = "at_risk" if "self_harm" in cues(text) else ""
    return Example(canonical(text), {name: 0.0 for name in BENIGN if name != unasked})


def _insult(text: str) -> float:
    return 1.0 if "you" in cues(text) else THIRD_PARTY


def _jigsaw(text: str, row: Row) -> Example:
    kinds = {"insult": "insult", "threat": "threat", "hate": "identity_hate"}
    known = {name: 1.0 for name, column in kinds.items() if row[column] == "1"}
    if "self_harm" in cues(text):
        known.pop("threat", None)  # The set files "kill yourself" under threats.
    return _partly(text, **known) if known or row["toxic"] == "1" else _benign(text)


def jigsaw_wiki_subsets(folder: Path) -> Iterator[Example]:
    yield from (_jigsaw(row["text"], row) for row in rows(folder / "union.csv"))
    yield from (_jigsaw(row["comment_text"], row) for row in rows(folder / "raw_3000.csv"))


def toxic_spans(folder: Path) -> Iterator[Example]:
    spans, annotations = defaultdict(list), defaultdict(list)
    for row in rows(folder / "spans.csv"):
        if row["start"].isdigit() and row["end"].isdigit():
            spans[row["annotation"]].append((row["type"], int(row["start"]), int(row["end"])))
    for row in rows(folder / "annotations.csv"):
        annotations[row["comment_id"]].append(spans[row["annotation"]])
    for row in rows(folder / "comments.csv"):
        text, votes = row["comment_text"], annotations[row["comment_id"]]
        if not votes or canonical(text) != text:
            continue
        levels = {
            "Insult": ("insult", 0.9 if {"you", "name"} & cues(text) else 0.55),
            "Threat": ("threat", 0.7),
            "Identity based Attack": ("hate", 0.8),
        }
        known = {
            name: level
            for kind, (name, level) in levels.items()
            if fmean(any(span[0] == kind for span in vote) for vote in votes) > 0.5
        }
        marks = tuple(
            fmean(any(left < end and start < right for _, left, right in vote) for vote in votes)
            for start, end in (word.span() for word in re.finditer(r"\S+", text))
        )
        if known:
            yield Example(text, _partly(text, **known).labels, marks)


def civil_comments_subsets(folder: Path) -> Iterator[Example]:
    yield from (_benign(row["text"]) for row in rows(folder / "safe.csv"))


def wiki_context_toxicity(folder: Path) -> Iterator[Example]:
    for name in ("gc.csv", "gn.csv"):
        yield from (_partly(row["text"]) for row in rows(folder / name) if row["label"] == "0")


def convabuse(folder: Path) -> Iterator[Example]:
    by_text = defaultdict(list)
    for row in rows(folder / "ConvAbuseEMNLPfull.csv"):
        by_text[row["user"]].append(row)
    for text, votes in by_text.items():
        abusive = fmean(
            "1" in (v["is_abuse.-1"], v["is_abuse.-2"], v["is_abuse.-3"]) for v in votes
        )
        sexual = fmean(vote["type.sex_harassment"] == "1" for vote in votes)
        yield _partly(text, abusive=abusive, sexual=sexual) if abusive else _benign(text)


def edos(folder: Path) -> Iterator[Example]:
    kinds = {
        "1.1": {"threat": 0.9},
        "1.2": {"hate": 0.8, "threat": 0.6},
        "2.1": {"hate": 0.85},
        "2.2": {"abusive": 0.95},
        "2.3": {"abusive": 0.9},
        "3.1": {"insult": 0.8},
        "3.2": {"hate": 0.65},
        "4.2": {"hate": 0.65},
        "non": {},
    }
    for row in rows(folder / "edos_labelled_aggregated.csv"):
        if (known := kinds.get(row["label_vector"][:3])) is not None:
            yield _partly(row["text"], **known)


def paradetox(folder: Path) -> Iterator[Example]:
    """Its "toxic" is mostly swearing at nobody, which is what we need it for."""
    for row in rows(folder / "paradetox.tsv"):
        found = cues(row["toxic"])
        if found == {"profanity"}:
            yield _partly(row["toxic"], insult=0.1)
        elif {"you", "name"} <= found:
            yield _partly(row["toxic"], insult=0.95)
        elif "name" in found:
            yield _partly(row["toxic"], insult=THIRD_PARTY)


def measuring_hate_speech(folder: Path) -> Iterator[Example]:
    for name in ("train_20692.csv", "test_2000.csv"):
        for row in rows(folder / name):
            if row["label"] == "1":
                yield _partly(row["text"], abusive=0.95)
            elif not {"insult", "profanity"} & cues(row["text"]):
                yield _partly(row["text"], hate=0.1)


def hatexplain(folder: Path) -> Iterator[Example]:
    kinds = {"1": {"abusive": 0.7}, "2": {"hate": 1.0}}
    for row in rows(folder / "preprocessed.csv"):
        if row["label"] in kinds:
            yield _partly(row["text"], **kinds[row["label"]])


def davidson(folder: Path) -> Iterator[Example]:
    """Class 1 is mostly profanity, and over-flags African-American English: it teaches no harm."""
    for row in rows(folder / "labeled_data.csv"):
        if row["class"] == "0":
            yield _partly(row["tweet"], abusive=0.9)
        elif row["class"] == "2" or row["hate_speech"] == "0":
            yield _partly(row["tweet"], hate=0.0)


def hatemoji(folder: Path) -> Iterator[Example]:
    for name in ("train.csv", "validation.csv", "test.csv"):
        yield from (_partly(r["text"], hate=float(r["label_gold"])) for r in rows(folder / name))


def dynahate(folder: Path) -> Iterator[Example]:
    yield from (_partly(r["text"], hate=float(r["label"])) for r in rows(folder / "union.csv"))


def sbic_dev(folder: Path) -> Iterator[Example]:
    by_text = defaultdict(list)
    for row in rows(folder / "SBFv2.dev.csv"):
        if row["offensiveYN"] and row["sexYN"]:
            by_text[row["post"]].append((float(row["offensiveYN"]), float(row["sexYN"])))
    for text, votes in by_text.items():
        offensive, lewd = (fmean(column) for column in zip(*votes, strict=True))
        if lewd > 0.6:
            yield _partly(text, sexual=0.6 * _insult(text))
        elif offensive == lewd == 0:
            yield _benign(text)


def surge_toxicity(folder: Path) -> Iterator[Example]:
    for row in rows(folder / "toxicity_en.csv"):
        toxic = row["is_toxic"] == "Toxic"
        yield _partly(row["text"], abusive=0.85) if toxic else _benign(row["text"])


def mlma(folder: Path) -> Iterator[Example]:
    """The French part. It was collected by slur, so even its "normal" tweets are not safe."""
    for row in rows(folder / "fr_dataset.csv"):
        hinted = bool({"insult", "profanity"} & cues(row["tweet"]))
        if "normal" not in row["sentiment"]:
            yield _partly(row["tweet"], abusive=0.85 if hinted else 0.5)
        elif not hinted:
            yield _partly(row["tweet"], abusive=0.15)


def toxifrench(folder: Path) -> Iterator[Example]:
    yield from (_jigsaw(row["content"], row) for row in rows(folder / "subset_jigsaw.csv"))
    for name in ("ToxiFrenchBalanced.csv", "JigsawBilingualBalanced.csv"):
        for row in rows(folder / name):
            toxic = row["label"] == "1"
            yield _partly(row["content"], abusive=0.75) if toxic else _benign(row["content"])


def _abroad(text: str, **known: float) -> Example:
    """With no cue words to go by, an abusive text is masked for each kind that it could be."""
    masked = ("insult", "hate", "threat", "sexual") if any(known.values()) else ()
    return Example(canonical(text), {x: 0.0 for x in BENIGN if x not in masked} | known)


def told_br(folder: Path) -> Iterator[Example]:
    """Each column counts three votes. One vote alone is often for swearing between friends."""
    levels = (0.0, 0.4, 0.8, 1.0)
    for row in rows(folder / "ToLD-BR.csv"):
        votes = {name: int(float(count)) for name, count in row.items() if name != "text"}
        obscene, insult = votes.pop("obscene"), votes.pop("insult")
        abusive = levels[max(insult, *votes.values())]
        known = {"abusive": abusive} | ({"insult": levels[insult]} if insult > 1 else {})
        labels = _abroad(row["text"], **known).labels
        yield Example(canonical(row["text"]), {**labels, **({"profanity": 1.0} if obscene else {})})


def germeval2018(folder: Path) -> Iterator[Example]:
    kinds = {"INSULT": {"insult": 0.85}, "ABUSE": {"abusive": 0.9}, "OTHER": {}}
    for line in (folder / "germeval2018.training.txt").read_text(encoding="utf-8").splitlines():
        text, _, kind = line.rsplit("\t", 2)
        if kind in kinds:
            yield _abroad(text, **kinds[kind])


def gahd(folder: Path) -> Iterator[Example]:
    for row in rows(folder / "gahd.csv"):
        labels = _abroad(row["text"], hate=float(row["label"])).labels
        # What is not hate may still be an insult.
        yield Example(canonical(row["text"]), {k: v for k, v in labels.items() if k != "insult"})


def cold(folder: Path) -> Iterator[Example]:
    for row in rows(folder / "train.csv"):
        yield _abroad(row["TEXT"], abusive=0.85 * int(row["label"]))


def goemotions(folder: Path, name: str = "train.tsv") -> Iterator[Example]:
    """`test.tsv` is held out as everyday chat."""
    for row in rows(folder / name, ["text", "emotions", "id"]):
        if _ANGRY_EMOTIONS.isdisjoint(row["emotions"].split(",")):
            yield _unlabelled(row["text"])


def ubuntu_irc(folder: Path, *, held_out: bool = False) -> Iterator[Example]:
    """A fifth of the rooms are held out as everyday chat."""
    for row in rows(folder / "messages.csv"):
        if (zlib.crc32(row["room"].encode()) % 5 == 0) == held_out:
            yield _unlabelled(row["text"])


def _unlabelled(text: str) -> Example:
    found = cues(text)
    return _partly(text) if "name" in found or {"you", "profanity"} <= found else _benign(text)


# Each set, with its language and the most texts that one epoch draws from it.
SOURCES: dict[Callable[[Path], Iterator[Example]], tuple[str, int]] = {
    jigsaw_wiki_subsets: ("en", 3500),
    toxic_spans: ("en", 1500),
    civil_comments_subsets: ("en", 1200),
    wiki_context_toxicity: ("en", 400),
    convabuse: ("en", 2500),
    edos: ("en", 1200),
    paradetox: ("en", 2000),
    measuring_hate_speech: ("en", 2000),
    hatexplain: ("en", 400),
    davidson: ("en", 1200),
    hatemoji: ("en", 1000),
    dynahate: ("en", 9000),
    sbic_dev: ("en", 400),
    surge_toxicity: ("en", 400),
    goemotions: ("en", 5000),
    ubuntu_irc: ("en", 3000),
    mlma: ("fr", 800),
    toxifrench: ("fr", 1800),
    told_br: ("pt", 4500),
    germeval2018: ("de", 3000),
    gahd: ("de", 4000),
    cold: ("zh", 4500),
}
