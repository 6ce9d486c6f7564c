import base64

import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.accounts.actions import ensure_space
from moderation.transcripts.models import Message
from moderation.vault import keys
from moderation.vault.sealing import UnreadableError, seal, unseal
from tests.support.community import line, say

CIPHER = AESGCM(bytes(32))
quick = settings(derandomize=True, max_examples=100, deadline=None)


@quick
@given(st.binary(), st.text())
def test_what_is_sealed_opens_only_in_its_place_and_under_its_key(plain, place):
    sealed = seal(CIPHER, plain, place)
    assert unseal(CIPHER, sealed, place) == plain
    assert sealed != seal(CIPHER, plain, place)
    for cipher, where in [(CIPHER, place + "x"), (AESGCM(b"x" * 32), place)]:
        with pytest.raises(UnreadableError):
            unseal(cipher, sealed, where)


@quick
@given(st.binary(), st.integers(min_value=0), st.integers(1, 255))
def test_any_change_or_cut_is_noticed(plain, position, flip):
    sealed = bytearray(seal(CIPHER, plain, "here"))
    position %= len(sealed)
    sealed[position] ^= flip
    for damaged in (sealed, sealed[:position]):
        with pytest.raises(UnreadableError):
            unseal(CIPHER, bytes(damaged), "here")


@pytest.mark.parametrize("column", ["text", "speaker_id"])
def test_a_value_moved_from_another_row_reads_as_unreadable_and_is_not_overwritten(space, column):
    say(space, line("ann", "first"), line("ben", "second"))
    first, second = Message.objects.order_by("pk")
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE transcripts_message SET {column} ="
            f" (SELECT {column} FROM transcripts_message WHERE id = %s) WHERE id = %s",
            [first.pk, second.pk],
        )
    moved = Message.objects.get(pk=second.pk)
    assert (moved.text, moved.unreadable, first.unreadable) == ("[unreadable]", True, False)
    moved.save()
    assert Message.objects.get(pk=second.pk).unreadable


def test_plaintext_cannot_be_written_past_the_seal(space):
    say(space, line("ann", "first"))
    with pytest.raises(TypeError, match="is sealed"):
        Message.objects.update(text="plain")


def test_blind_indexes_differ_by_space_and_by_how_a_value_is_split(space):
    digest = space.key.digest
    assert digest("a", "bc") == digest("a", "bc") != digest("ab", "c")
    assert digest("a", "bc") != ensure_space("Other").key.digest("a", "bc")


def test_another_master_key_is_refused(db, settings):
    keys.check_master_key()
    settings.MASTER_KEY = base64.urlsafe_b64encode(bytes(32)).decode()
    with pytest.raises(ImproperlyConfigured, match="not the one"):
        keys.check_master_key()
