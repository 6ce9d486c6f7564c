"""A space that holds one of everything, and who may reach each route.

The tests of access, accessibility, markup and plaintext all walk this. A feature joins them by
adding a module here, with `ROUTES` and, if it stores anything, `build(world)`.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from types import SimpleNamespace

from django.urls import reverse

# Begins every word that a user wrote. It must be in no dump, file, log or broker message.
PLANTED = "zqxplanted"
# Must come out as text. As markup, it would make an element that a test can find.
MARKUP = '"><b id="injected">&amp;'
# Whom a page of a space may be for, and the roles that it then admits.
ROLES = {
    "staff": ("auditor", "moderator", "admin"),
    "auditor": ("auditor", "admin"),
    "moderator": ("moderator", "admin"),
    "admin": ("admin",),
}


def planted(what):
    return f"{PLANTED}{what}{MARKUP}"


@dataclass(frozen=True)
class Route:
    """`who` is the least that it takes.

    For a page: anyone, member (of any space), owner, operator (by a token), one of ROLES, or
    holder (only whoever has the second factor in question).
    For the API, the scopes besides admin that may call it, such as "platform moderator"; or
    "connection", for a route that only a connection's own key may call.
    """

    who: str
    methods: str = "GET"
    # The address's arguments after the space. They name things that belong to the space.
    args: Callable = field(default=lambda world: [])
    # False for a GET that gives a fragment, a file or a redirect and not a whole page.
    page: bool = True
    # For the API, the methods that take other scopes than `who`, such as {"GET": "moderator"}.
    unless: dict = field(default_factory=dict)

    def who_may(self, method):
        return self.unless.get(method, self.who)


def _modules():
    """Insights comes last, so that it has counted everything."""
    names = sorted(
        (each.name for each in pkgutil.iter_modules(__path__)),
        key=lambda n: (n != "core", n == "insights"),
    )
    return [import_module(f"{__name__}.{name}") for name in names]


def routes():
    return {name: route for module in _modules() for name, route in module.ROUTES.items()}


def build():
    world = SimpleNamespace()
    for module in _modules():
        if hasattr(module, "build"):
            module.build(world)
    return world


def in_a_space(name):
    return not name.startswith("api:") and routes()[name].who in ROLES


def address(world, name, space=None):
    prefix = [(space or world.space).slug] if in_a_space(name) else []
    return reverse(name, args=[*prefix, *routes()[name].args(world)])
