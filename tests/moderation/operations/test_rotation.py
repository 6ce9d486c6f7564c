import base64
import io

import pytest
from django.core.exceptions import ImproperlyConfigured
from hypothesis import given
from hypothesis import settings as hypothesis
from hypothesis import strategies as st

from moderation.common.errors import Refused
from moderation.operations.keys import rotate_master_key
from moderation.transcripts.models import Message
from moderation.vault import rotation
from moderation.vault.archives import read_archive, write_archive
from moderation.vault.keys import check_master_key
from moderation.vault.master import master_keys
from moderation.vault.models import DataKey, MasterKey
from moderation.vault.sealing import UnreadableError
from tests.support.community import line, say

NEW = base64.urlsafe_b64encode(b"n" * 32).decode()


def texts():
    return [message.text for message in Message.objects.order_by("pk")]


def test_an_interrupted_rotation_leaves_all_readable_and_goes_on(space, settings, monkeypatch):
    say(space, line("ann", "before"))
    old = settings.MASTER_KEY
    with pytest.raises(Refused, match="no new key"):
        list(rotate_master_key())
    settings.MASTER_KEY = f"{NEW},{old}"
    monkeypatch.setattr(rotation, "CHUNK", 2)
    next(steps := rotate_master_key())
    steps.close()

    assert DataKey.objects.values("master").distinct().count() == 2
    say(space, line("ben", "during", room="attic"))
    settings.MASTER_KEY = NEW
    with pytest.raises(ImproperlyConfigured):
        check_master_key()
    settings.MASTER_KEY = f"{NEW},{old}"
    list(rotate_master_key())

    settings.MASTER_KEY = NEW
    check_master_key()
    assert (texts(), MasterKey.objects.count()) == (["before", "during"], 1)
    settings.MASTER_KEY = old
    with pytest.raises(ImproperlyConfigured):
        texts()


@hypothesis(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.binary(min_size=1), max_size=5), st.integers(min_value=0))
def test_an_archive_opens_whole_or_not_at_all(pieces, position):
    file = io.BytesIO()
    write_archive(file, pieces, next(iter(master_keys())))
    whole = file.getvalue()
    assert list(read_archive(io.BytesIO(whole))) == pieces
    at = position % len(whole)
    for damaged in (whole[:at], whole[:at] + whole[at + 1 :]):
        with pytest.raises((UnreadableError, ImproperlyConfigured)):
            list(read_archive(io.BytesIO(damaged)))
