"""A double click or a reload does nothing twice, on any form, and shows the first result."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import replace
from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client
from django.urls import resolve
from django.utils import timezone

from moderation.accounts import actions, repeats
from moderation.accounts.models import ApiKey, AuditEntry
from moderation.accounts.rights import Role
from moderation.cases.models import Case
from moderation.common.models import Submission
from moderation.imports.models import Import
from tests import world as worlds
from tests.support.community import INSULT, line, member, say, signed_in, url
from tests.support.complaints import someone_waits_for_a_lock
from tests.support.forms import Form, form_with, forms_of
from tests.support.installation import wait_for
from tests.world import address, routes

PASSWORD = "a long enough password"
# For the fields that a form leaves empty.
TYPED = {
    **dict.fromkeys(("name", "text", "reason", "note", "who", "details", "grounds"), "some words"),
    **dict.fromkeys(("space", "answer", "words"), "more words"),
    **dict.fromkeys(("password", "password1", "password2"), PASSWORD),
    "email": "someone@example.org",
    "url": "https://hooks.invalid/new",
}
# A reading is audited each time, and each wrong password counts against its limit.
COUNTED = ("accounts_audit", "vault_datakey", "common_cache")


def rows_written():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT relname, n_tup_ins + n_tup_upd + n_tup_del FROM pg_stat_xact_user_tables"
        )
        return set(cursor.fetchall())


def changes_made(form, client, **edits):
    """The reply, and the tables that changed."""
    before = rows_written()
    reply = form.send(client, **edits)
    return reply, {table for table, _ in rows_written() - before} - {"django_session"}


def every_form(world, admin):
    """Each form once, with each of its buttons."""
    seen, pages = set(), {name: route for name, route in routes().items() if ":" not in name}
    clients = {name: Client() if route.who == "anyone" else admin for name, route in pages.items()}
    for name in (name for name, route in pages.items() if route.page and "GET" in route.methods):
        for form in forms_of(clients[name].get(address(world, name), follow=True)):
            for action, button in form.buttons or [(form.action, {})]:
                target = resolve(action.partition("?")[0]).url_name
                if (key := (target, frozenset(form.names), *button.items())) not in seen:
                    seen.add(key)
                    yield target, clients[name], replace(form, action=action), button
    # Some forms are drawn only in a state that the world is not in.
    for name, route in pages.items():
        if "POST" in route.methods and name not in {target for target, *_ in seen}:
            values = TYPED | {"csrfmiddlewaretoken": name, "outcome": "denied"}
            yield name, clients[name], Form("/", address(world, name), False, values), {}


def test_every_form_carries_its_pages_token(settings):
    folder = settings.TEMPLATES[0]["DIRS"][0]
    forms = [
        (path.name, form)
        for path in folder.rglob("*.html")
        for form in re.findall(r"(?s)<form[^>]*(?:\"post\"|hx-post).*?</form>", path.read_text())
    ]
    assert len(forms) > 80
    assert [name for name, form in forms if not re.search("csrf_token|reports/fields", form)] == []


def test_every_form_is_safe_to_repeat(db):
    world = worlds.build()
    world.admin.user.is_owner = True
    world.admin.user.save()
    acted, faults = set(), []
    for target, client, form, button in every_form(world, signed_in(world.admin)):
        empty = (name for name in TYPED.keys() - form.selects if form.values.get(name) == [""])
        edits, cookies = {name: TYPED[name] for name in empty} | button, deepcopy(client.cookies)
        with transaction.atomic():
            first, changed = changes_made(form, client, **edits)
            again, changed_again = changes_made(form, client, **edits)
            transaction.set_rollback(True)
        client.cookies = cookies
        if "common_submission" in changed:
            acted.add(target)
            if len({(r.status_code, r.get("Location"), r.text) for r in (first, again)}) > 1:
                faults.append((target, button, "shows something else"))
        else:
            changed_again = {table for table in changed_again if not table.startswith(COUNTED)}
        faults += [(target, button, table) for table in changed_again]
    assert faults == []
    assert len(acted) > 40
    assert acted >= {"api-keys", "staff", "webhooks", "change-webhook", "decide", "report", "join"}


def key_form(admin):
    client = signed_in(admin)
    form = form_with(client.get(url(admin.space, "api-keys")), "scope")
    form.values["name"] = "Bot"
    return client, form


def secret_in(reply):
    return re.search(r"ups_[\w-]{40,}", reply.text)[0]


def test_two_requests_at_the_same_instant_make_one_key(transactional_db, monkeypatch):
    client, form = key_form(member(actions.ensure_space("Harbour"), "admin"))
    create, waited = actions.create_api_key, threading.Event()

    def create_once_the_other_waits(*args, **terms):
        wait_for(someone_waits_for_a_lock, 20)
        waited.set()
        return create(*args, **terms)

    def send(_):
        twin = Client()
        twin.cookies = deepcopy(client.cookies)
        try:
            return secret_in(form.send(twin))
        finally:
            connection.close()

    monkeypatch.setattr(actions, "create_api_key", create_once_the_other_waits)
    with ThreadPoolExecutor(2) as pool:
        secrets = set(pool.map(send, range(2)))
    assert (waited.is_set(), len(secrets), ApiKey.objects.count()) == (True, 1, 1)


def test_other_entries_or_a_new_page_are_no_repeat(admin):
    client, form = key_form(admin)
    form.send(client)
    page = form.send(client, name="Another")
    form_with(page, "scope").send(client, name="Another")
    assert ApiKey.objects.count() == 3


def test_a_secret_is_kept_sealed_and_briefly_and_a_late_repeat_still_does_nothing(admin):
    client, form = key_form(admin)
    secret = secret_in(form.send(client))
    assert secret.encode() not in bytes(Submission.objects.get().reply)
    with time_machine.travel(timezone.now() + timedelta(minutes=11)):
        late = client.get(form.send(client).url).text
        repeats.expire()
    assert ("already sent" in late, secret in late, ApiKey.objects.count()) == (True, False, 1)
    assert Submission.objects.get().reply is None
    with time_machine.travel(timezone.now() + timedelta(hours=13)):
        repeats.expire()
    assert not Submission.objects.exists()


@pytest.mark.parametrize("change", ["signed out", "demoted", "someone else"])
def test_a_repeat_shows_nothing_to_whoever_may_no_longer_see_it(space, admin, change):
    client, form = key_form(admin)
    form.send(client)
    if change == "demoted":
        space.memberships.update(role=Role.AUDITOR)
    else:
        client = Client() if change == "signed out" else signed_in(member(space, "admin", "Other"))
    assert (form.send(client).status_code, ApiKey.objects.count()) == (302, 1)


def test_a_reveal_is_not_remembered_so_each_showing_is_audited(space, admin):
    say(space, line("bully", INSULT))
    client = signed_in(admin)
    page = client.get(url(space, "case", Case.objects.get().pk))
    (form,) = [each for each in forms_of(page) if "reveal" in each.action]
    for _ in range(2):
        assert "bully" in form.send(client, reason="A court asked").text
    assert AuditEntry.objects.filter(action__contains="reveal").count() == 2
    assert not Submission.objects.exists()


@pytest.mark.parametrize("got_first_reply", [False, True])
def test_a_double_click_on_an_invitation_signs_them_in(admin, got_first_reply):
    link = actions.invite(admin, "new@example.org", Role.MODERATOR)
    client = Client(enforce_csrf_checks=True)
    form = form_with(client.get(link), "password")
    before = deepcopy(client.cookies)
    form.send(client, name="New", password=PASSWORD)
    if not got_first_reply:
        client.cookies = before
    again = form.send(client, name="New", password=PASSWORD)
    assert client.get(again.url).context["user"].email == "new@example.org"


def test_a_notice_shows_once_after_a_repeat_whether_or_not_it_was_seen(space, admin):
    client = signed_in(admin)
    form = form_with(client.get(url(space, "preferences")), "name")
    form.send(client)
    for _ in range(2):
        assert client.get(form.send(client).url).text.count("Saved.") == 1


def test_an_upload_that_is_sent_twice_is_kept_once(space, admin):
    client = signed_in(admin)
    form = form_with(client.get(url(space, "imports")), "files")
    replies = [
        form.send(client, files=SimpleUploadedFile("chat.csv", content))["HX-Redirect"]
        for content in (b"text\nhello\n", b"text\nhello\n", b"text\ngoodbye\n")
    ]
    assert (replies[0] == replies[1] != replies[2], Import.objects.count()) == (True, 2)
