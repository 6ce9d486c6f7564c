"""The categories that a folder of weights scores. Reading them does not load the network."""

from pathlib import Path

from scoring.categories import category_key

WEIGHTS = Path(__file__).parent / "model" / "weights"
OUTPUTS_FILE = "outputs.txt"


def outputs(folder: Path) -> tuple[str, ...]:
    """In the order of the network's outputs."""
    return tuple(map(category_key, (folder / OUTPUTS_FILE).read_text(encoding="utf-8").split()))


SHIPPED_OUTPUTS = outputs(WEIGHTS)
