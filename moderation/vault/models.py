import logging
import os
import uuid
from datetime import UTC, datetime
from functools import cache, cached_property
from typing import ClassVar, Self

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.hmac import HMAC
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand
from django.db import models
from django.utils import timezone

from moderation.common.errors import Outage
from moderation.vault.fields import SealedField
from moderation.vault.master import master_cipher
from moderation.vault.sealing import UnreadableError, seal, unseal

logger = logging.getLogger(__name__)
# Of one column in one space. Beyond this, damage is only logged.
MAX_DAMAGE = 100


class SpaceKeyError(UnreadableError, Outage):
    """Every look-up and audit entry of a space rests on this key, so nothing can stand in."""

    def __init__(self) -> None:
        super().__init__(
            "This space's key was altered in the database, so its data cannot be read or added to. "
            "The operator must restore a backup."
        )


class MasterKey(models.Model):
    """Names a master key that is in use, and holds nothing of it. There are two in a rotation."""

    fingerprint = models.CharField(primary_key=True, max_length=12)
    chosen_at = models.DateTimeField(auto_now=True)


class DataKey(models.Model):
    """A key, wrapped by the master key. Deleting it deletes all that it seals.

    Unwrapped keys are never cached beyond the object, so a destroyed key is gone at once.
    """

    # Not a foreign key: a space is itself sealed under one of these.
    space_id = models.BigIntegerField(null=True)
    purpose = models.CharField(max_length=20)
    # Set on a key that all of one day's rows share; null on a key with a single owner.
    day = models.DateField(null=True)
    master = models.ForeignKey(MasterKey, models.PROTECT, related_name="+")
    wrapped = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["space_id", "purpose", "day"],
                condition=models.Q(day__isnull=False),
                name="one_key_a_day",
            )
        ]

    @property
    def place(self) -> str:
        return f"key/{self.space_id}/{self.purpose}/{self.day}"

    def wrap(self, secret: bytes, master: str) -> None:
        self.master_id, self.wrapped = master, seal(master_cipher(master), secret, self.place)

    def unwrap(self) -> bytes:
        try:
            return unseal(master_cipher(self.master_id), bytes(self.wrapped), self.place)
        except UnreadableError:
            if self.purpose == "space":
                raise SpaceKeyError from None
            raise

    @cached_property
    def cipher(self) -> AESGCM:
        return AESGCM(self._derive(b"seal"))

    def usable(self) -> Self:
        """The key to seal with. A damaged key is renewed, so that new data is not lost too."""
        try:
            self.cipher  # noqa: B018
        except SpaceKeyError:
            raise
        except UnreadableError:
            self.report_damage(self, "wrapped")
            unchanged = DataKey.objects.filter(pk=self.pk, wrapped=self.wrapped)
            self.wrap(os.urandom(32), MasterKey.objects.latest("chosen_at").pk)
            unchanged.update(master=self.master_id, wrapped=self.wrapped)
            self.refresh_from_db()
        return self

    def report_damage(self, row: models.Model, column: str) -> None:
        table = row._meta.label
        logger.error("%s.%s of row %s does not open: it was altered.", table, column, row.pk)
        where = {"space_id": self.space_id, "table": table, "column": column}
        known = list(Damage.objects.filter(**where).values_list("row", flat=True))
        if str(row.pk) not in known and len(known) < MAX_DAMAGE:
            Damage.objects.create(row=str(row.pk), **where)

    def digest(self, *parts: str) -> uuid.UUID:
        """A blind index: equal values can be found without being stored."""
        value = "".join([f"{len(part)}:{part}" for part in parts]).encode("utf-8", "surrogatepass")
        mac = self._index.copy()
        mac.update(value)
        return uuid.UUID(int=int.from_bytes(mac.finalize()[:16]))

    @cached_property
    def _index(self) -> HMAC:
        return HMAC(self._derive(b"index"), SHA256())

    def _derive(self, use: bytes) -> bytes:
        return HKDFExpand(SHA256(), 32, use).derive(self.unwrap())


class Damage(models.Model):
    """A value that did not open. Not unique, so that two readers never wait for each other."""

    space_id = models.BigIntegerField(null=True)
    table = models.CharField(max_length=100)
    row = models.CharField(max_length=100)
    column = models.CharField(max_length=100)
    seen_at = models.DateTimeField(default=timezone.now)


class Sealed(models.Model):
    """A row with sealed fields. Fetch many with `prefetch_related("key")`."""

    # The columns that tell this row from every other. They must be set before the first save.
    bound_to: ClassVar[tuple[str, ...]]

    key = models.ForeignKey(DataKey, models.CASCADE, related_name="+")

    class Meta:
        abstract = True

    def place(self, field: str) -> str:
        place = f"{self._meta.label_lower}/{field}"
        for column in self.bound_to:
            value = getattr(self, column)
            place += (
                f"/{value.astimezone(UTC).isoformat() if isinstance(value, datetime) else value!s}"
            )
        return place

    def seal(self) -> Self:
        """Do now what saving would, so that no lock need be held meanwhile."""
        for field in self.sealed_fields():
            self.__dict__[field.attname] = field.pre_save(self, True)
        return self

    @property
    def unreadable(self) -> bool:
        """Whether a field failed to open, and so reads as empty or as `[unreadable]`."""
        return not all([field.open(self) for field in self.sealed_fields()])  # noqa: C419

    def reseal(self, key: DataKey, **columns: object) -> None:
        """Move to another key, or change columns that the seal is bound to. Then save."""
        for field in self.sealed_fields():
            field.open(self)
        self.key = key
        for column, value in columns.items():
            setattr(self, column, value)

    @classmethod
    @cache
    def sealed_fields(cls) -> list[SealedField[object]]:
        return [field for field in cls._meta.fields if isinstance(field, SealedField)]
