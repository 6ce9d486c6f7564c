import re
from datetime import timedelta
from io import StringIO

import pytest
import time_machine
from allauth.socialaccount.models import SocialAccount
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from moderation.accounts import actions, tasks
from moderation.accounts.models import User
from moderation.accounts.signin import adapters
from moderation.common.errors import Refused
from tests.support.community import url
from tests.support.factors import give_app, give_password, is_in, rotate_and_restart, with_password
from tests.support.servers.outside import Mailbox

NEW = "a new and long one"


@pytest.fixture
def user(moderator):
    give_password(moderator.user)
    return moderator.user


@pytest.fixture
def mailbox(settings, monkeypatch):
    monkeypatch.setattr(adapters, "enqueue", lambda task, pk: tasks.mail_reset_link(pk))
    with Mailbox().up() as box:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", box.port
        settings.EMAIL_USE_TLS = False
        yield box


def ask(email):
    return Client().post("/password/reset", {"email": email}, headers={"Host": "localhost:666"})


def sets_password(link):
    client = Client()
    opened = client.get(link)
    if opened.status_code == 302:
        client.post(opened.url, {"password1": NEW, "password2": NEW})
        assert not is_in(client)
    return opened.status_code == 302


def recover(*arguments):
    out = StringIO()
    call_command("recover", *arguments, stdout=out, stderr=StringIO())
    return out.getvalue().strip()


def test_a_mailed_link_works_once_for_an_hour_and_ends_other_sign_ins(user, mailbox, settings):
    before = with_password(user)
    SocialAccount.objects.create(user=user, provider="sso", uid="a thief's")
    ask(user.email.upper())
    link = re.search(r"http\S+", mailbox.to(user.email)[0].get_content())[0]
    assert link.startswith(settings.PUBLIC_URL)
    with time_machine.travel(timezone.now() + timedelta(minutes=61)):
        assert not sets_password(link)
    assert [sets_password(link), sets_password(link)] == [True, False]
    assert (is_in(before), is_in(with_password(user, NEW))) == (False, True)
    assert not SocialAccount.objects.exists()


def test_asking_tells_nothing_and_mails_only_staff_who_use_a_password(admin, moderator, mailbox):
    actions.remove_member(admin, moderator.user.memberships.get().pk)
    admin.user.set_unusable_password()
    admin.user.save()
    SocialAccount.objects.create(user=admin.user, provider="sso", uid="1")
    addresses = admin.user.email, moderator.user.email, "nobody@example.org"
    assert {ask(email).url for email in addresses} == {"/password/reset/sent"}
    assert mailbox.messages == []
    assert [ask(admin.user.email).status_code for _ in range(3)] == [302, 302, 429]


def test_without_mail_the_page_names_the_command(client, db):
    assert "upstander recover" in client.get("/password/reset").text


def test_a_new_password_is_no_way_round_the_second_factor(space, user, settings):
    before = with_password(user)
    give_app(user)
    link = recover(user.email)
    assert not is_in(before)
    rotate_and_restart(settings)
    assert sets_password(link)
    assert not is_in(with_password(user, NEW))
    assert sets_password(recover(user.email, "--lost-second-factor"))
    assert is_in(with_password(user, NEW))
    assert space.audit_entries.filter(action="account.recover", actor="Command line").count() == 2


def test_a_space_with_no_admin_left_gets_one(space):
    for arguments, why in {
        ("new@example.org",): "No account",
        ("new@example.org", "--admin-of", "Nowhere"): "There are: Harbour",
        ("new", "--admin-of", "harbour"): "not an e-mail",
    }.items():
        with pytest.raises(Refused, match=why):
            recover(*arguments)
    assert sets_password(recover("New@example.org", "--admin-of", "harbour"))
    client = with_password(User.objects.get(is_owner=True), NEW)
    assert client.post(url(space, "second-factor")).url == url(space, "staff")
