"""Rows that are made and read by the thousand."""

from collections.abc import Callable, Collection
from functools import cache
from typing import Any, NamedTuple, Self

from django.db import models
from django.db.models.base import ModelState


class _Defaults(NamedTuple):
    fixed: dict[str, object]
    made_anew: dict[str, Callable[[], object]]


class Numerous(models.Model):
    """Passes over `Model.__init__`, which costs more than sealing or storing a row does.

    So no `pre_init` or `post_init` is sent, and no field may need its descriptor to set a value.
    """

    class Meta:
        abstract = True

    @classmethod
    def new(cls, **given: Any) -> Self:
        """As `cls(**given)`."""
        fixed, made_anew = cls._defaults()
        row = cls.__new__(cls)
        row.__dict__.update(fixed, _state=ModelState())
        for name, make in made_anew.items():
            if name not in given:
                row.__dict__[name] = make()
        for name, value in given.items():
            if name in fixed or name in made_anew:
                row.__dict__[name] = value
            else:
                setattr(row, cls._meta.get_field(name).name, value)  # A related row.
        return row

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Collection[Any]) -> Self:
        row, state = cls.__new__(cls), ModelState()
        state.adding, state.db = False, db
        row.__dict__.update(zip(field_names, values, strict=True), _state=state)
        return row

    @classmethod
    @cache
    def _defaults(cls) -> _Defaults:
        defaults = _Defaults({}, {})
        for field in cls._meta.concrete_fields:
            value = field.get_default()
            if (field.has_default() and callable(field.default)) or isinstance(value, dict | list):
                defaults.made_anew[field.attname] = field.get_default
            else:
                defaults.fixed[field.attname] = value
        return defaults
