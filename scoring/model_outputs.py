"""What a folder of weights scores. Reading the names does not load the network."""

from pathlib import Path

from scoring.categories import category_key

WEIGHTS = Path(__file__).parent / "model" / "weights"


def outputs(folder: Path) -> tuple[str, ...]:
    """The categories, in the order of the network's outputs."""
    return tuple(map(category_key, (folder / "outputs.txt").read_text(encoding="utf-8").split()))


def signs(folder: Path) -> tuple[str, ...]:
    """The outputs after those, which mean something only across a conversation."""
    return tuple((folder / "signs.txt").read_text(encoding="utf-8").split())


SHIPPED_OUTPUTS = outputs(WEIGHTS)
SHIPPED_SIGNS = signs(WEIGHTS)
