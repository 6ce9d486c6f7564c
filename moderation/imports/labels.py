"""A file's `label` column. The tuning app keeps what it says."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from moderation.imports import signals
from moderation.imports.models import Import
from moderation.transcripts.formats import Record, cells
from moderation.transcripts.ingest import fingerprint_of_id

HEADER = "label"
# An import's options that are about its labels, and not about how to read it.
OPTIONS = ("labels", "label_category")
_UNCLEAR = "unclear"


def tally(written: Sequence[str | None]) -> Counter[str]:
    """How many of these cells say `yes`, say `no`, or are `unclear`."""
    names = {True: "yes", False: "no", None: _UNCLEAR}
    return Counter(names[cells.yes_or_no(each)] for each in written if each)


def keep(job: Import, records: Sequence[Record], written: Sequence[str | None]) -> None:
    """Count a stored batch's labels, and hand them on if the importer asked for that.

    A duplicate's label is kept too, so a file can be imported again for its labels alone.
    """
    if not (counts := tally(written)):
        return
    job.report = job.report | {"labels": counts + Counter(job.report.get("labels", {}))}
    if job.options.get("labels"):
        verdicts = {
            fingerprint_of_id(job.space, record.id or ""): verdict
            for record, text in zip(records, written, strict=True)
            if text and (verdict := cells.yes_or_no(text)) is not None
        }
        category = job.options.get("label_category", "")
        signals.labelled.send(Import, job=job, category=category, verdicts=verdicts)


def notes(options: Mapping[str, Any], counts: Mapping[str, int]) -> Iterator[str]:
    """What became of the column, for the import's report."""
    yes, no, unclear = (counts.get(name, 0) for name in ("yes", "no", _UNCLEAR))
    if not options.get("labels"):
        if yes or no:
            yield "The label column was not kept. To keep it, import the file again with --labels."
    elif yes or no:
        yield f"Labels were kept: {yes:,} yes and {no:,} no."
    else:
        yield "No row has a label that can be read, so none was kept."
    if unclear and (options.get("labels") or not (yes or no)):
        yield f"Rows whose label was left out: {unclear:,}. A label is {cells.TRUTHS}."
