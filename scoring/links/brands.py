"""The brands that scams imitate, and the words that go with them, from `data/links.toml`."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass

from scoring.languages import DATA
from scoring.links import domains

LISTS = tomllib.loads((DATA / "links.toml").read_text(encoding="utf-8"))
BAITS, SIGN_INS, FILLERS, RESERVED, MIRRORS, REDIRECTORS = (
    frozenset(LISTS[name].split())
    for name in ("baits", "sign_ins", "fillers", "reserved", "mirrors", "redirectors")
)


@dataclass(frozen=True)
class Brand:
    names: tuple[str, ...]
    domains: tuple[str, ...]
    countries: bool = False
    money: bool = False


BRANDS = [
    Brand(**each | {listed: tuple(each[listed].split()) for listed in ("names", "domains")})
    for each in LISTS["brands"].values()
]
BY_NAME = {name: brand for brand in BRANDS for name in brand.names}
BY_DOMAIN = {domain: brand for brand in BRANDS for domain in brand.domains}


def owner(host: str) -> Brand | None:
    """The brand that this host really belongs to."""
    if listed := next((BY_DOMAIN[x] for x in domains.parents(host) if x in BY_DOMAIN), None):
        return listed
    name, _, suffix = domains.registrable(host).partition(".")
    brand = BY_NAME.get(name)
    return brand if brand and brand.countries and _is_a_countrys(suffix.split(".")) else None


def is_under(host: str, listed: Iterable[str]) -> bool:
    return not set(domains.parents(host)).isdisjoint(listed)


def _is_a_countrys(suffix: list[str]) -> bool:
    """As "de" and "co.uk" are, and "github.io" is not."""
    return len(suffix[-1]) == 2 and suffix[:-1] in ([], ["co"], ["com"])
