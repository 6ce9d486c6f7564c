"""Names such as amber-heron-42. They are random, so they say nothing about their bearer."""

import re
import secrets

PATTERN = re.compile(r"\b[a-z]+-[a-z]+-\d{2,7}\b")

# No word here is a skin colour, or an animal that people are insulted as.
_TINTS = """
    amber aqua azure beryl birch cedar cherry citrus cobalt copper coral cyan dawn dusk ember fern
    flint frost garnet hazel indigo iris jade jasper juniper lemon lilac linen maple meadow mint
    misty moss ochre onyx opal pearl pine plum quartz river ruby sage scarlet silver slate spruce
    teal topaz violet willow
""".split()  # noqa: SIM905
_ANIMALS = """
    alpaca avocet badger bison bittern condor crane curlew dolphin eagle egret elk falcon finch
    gazelle gecko heron ibex ibis kestrel koala lark lemur linnet llama lynx magpie marten merlin
    narwhal newt ocelot orca oriole osprey otter owl pelican petrel plover puffin quail raven robin
    salmon sparrow stork swift tern toucan wren
""".split()  # noqa: SIM905
# Only what `new_pseudonym` can make, where `PATTERN` also fits a handle such as cool-cat-22.
EXACT_PATTERN = re.compile(rf"(?:{'|'.join(_TINTS)})-(?:{'|'.join(_ANIMALS)})-\d{{2,7}}")
_DOG_WHISTLES = {14, 18, 69, 88}


def new_pseudonym(digits: int = 2) -> str:
    low = 10 ** (digits - 1)
    while (number := low + secrets.randbelow(9 * low)) in _DOG_WHISTLES:
        pass
    return f"{secrets.choice(_TINTS)}-{secrets.choice(_ANIMALS)}-{number}"
