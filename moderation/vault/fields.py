"""Model fields that read and write as plain values, and reach the database only sealed.

They cannot be filtered on, or written by `update()` or `bulk_update()`. For many rows, use
`bulk.update`.
"""

import json
from typing import Any, TypeVar

from django.db import models

from moderation.vault.sealing import UnreadableError, seal, unseal

T = TypeVar("T")
# What a text reads as when its seal is broken.
UNREADABLE = "[unreadable]"
_JSON = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


class Ciphertext(bytes):
    """A value as the database holds it."""

    reported = False


_NOTHING = Ciphertext()


class _Opener:
    """Opens a value when it is first read, so that listing rows decrypts nothing unasked."""

    def __init__(self, field: "SealedField[Any]") -> None:
        self.field = field

    def __get__(self, row: Any, cls: type[models.Model] | None = None) -> Any:
        if row is None:
            return self
        held = row.__dict__.get(self.field.attname, _NOTHING)
        if not isinstance(held, Ciphertext):
            return held
        return row.__dict__[self.field.attname] if self.field.open(row) else self.field.broken()

    def __set__(self, row: models.Model, value: object) -> None:
        row.__dict__[self.field.attname] = value


class SealedField(models.Field[T, T]):
    descriptor_class: Any = _Opener

    def empty(self) -> T:
        raise NotImplementedError

    def broken(self) -> T:
        """What stands in for a value that does not open."""
        return self.empty()

    def encode(self, value: T) -> bytes:
        raise NotImplementedError

    def decode(self, plain: bytes) -> T:
        raise NotImplementedError

    def open(self, row: Any) -> bool:
        """Replace the row's ciphertext by its value. One that will not open is left as it is."""
        if self.attname not in row.__dict__:
            row.refresh_from_db(fields=[self.attname])
        held = row.__dict__[self.attname]
        if not isinstance(held, Ciphertext):
            return True
        try:
            plain = held and unseal(row.key.cipher, held, row.place(self.name))
        except UnreadableError:
            if not held.reported:
                row.key.report_damage(row, self.name)
            held.reported = True
            return False
        row.__dict__[self.attname] = self.decode(plain) if plain else self.empty()
        return True

    def pre_save(self, row: Any, add: bool) -> Ciphertext:
        held = row.__dict__[self.attname]
        if isinstance(held, Ciphertext):
            return held
        if not held:
            return _NOTHING
        return Ciphertext(seal(row.key.usable().cipher, self.encode(held), row.place(self.name)))

    def get_prep_value(self, value: object) -> bytes:
        if not value:  # Such as the default that a migration gives to existing rows.
            return b""
        if not isinstance(value, Ciphertext):
            raise TypeError(f"{self} is sealed: set it on a row and save the row.")
        return bytes(value)

    def from_db_value(self, value: bytes | None, *_: object) -> Ciphertext:
        return Ciphertext(value) if value else _NOTHING

    def get_default(self) -> T:
        return self.empty()

    def get_internal_type(self) -> str:
        return "BinaryField"


class SealedBytesField(SealedField[bytes]):
    def empty(self) -> bytes:
        return b""

    def encode(self, value: bytes) -> bytes:
        return value

    def decode(self, plain: bytes) -> bytes:
        return plain


class SealedTextField(SealedField[str]):
    def empty(self) -> str:
        return ""

    def broken(self) -> str:
        return UNREADABLE

    def encode(self, value: str) -> bytes:
        return value.encode("utf-8", "surrogatepass")

    def decode(self, plain: bytes) -> str:
        return plain.decode("utf-8", "surrogatepass")


class SealedJSONField(SealedField[dict[str, Any]]):
    def empty(self) -> dict[str, Any]:
        return {}

    def encode(self, value: dict[str, Any]) -> bytes:
        return _JSON.encode(value).encode("utf-8", "surrogatepass")

    def decode(self, plain: bytes) -> dict[str, Any]:
        value: dict[str, Any] = json.loads(plain)
        return value
