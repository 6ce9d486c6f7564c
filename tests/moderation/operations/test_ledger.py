"""A restore repeats the erasures, holds, revocations and removals that came after its backup."""

import io
import shutil

import pytest
from allauth.mfa.models import Authenticator
from django.core.management import call_command
from django.urls import reverse

from moderation.accounts import actions as accounts
from moderation.accounts.actions import ensure_space
from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey, Invitation, Membership, Space, User
from moderation.accounts.rights import Role, Scope
from moderation.accounts.signin.recovery import recover
from moderation.cases.models import Case, Hold
from moderation.connections.models import Connection
from moderation.launcher.errors import LaunchError
from moderation.launcher.schema import refuse_unfinished_restore
from moderation.operations import backups, tasks
from moderation.operations.doctor import Level, storage
from moderation.operations.keys import choose_store, rotate_master_key
from moderation.operations.ledger import files
from moderation.operations.models import Change
from moderation.privacy import actions, alerts, expiry
from moderation.privacy.models import Erasure, Upkeep
from moderation.transcripts.models import Message
from tests.support.community import INSULT, Api, line, member, say, signed_in, url
from tests.support.complaints import judge
from tests.support.connections import connect
from tests.support.privacy import columns_holding, erase, hold, later
from tests.support.servers.databases import bundled


@pytest.fixture(autouse=True)
def machine(monkeypatch, tmp_path):
    """Call it to move to the machine of that name."""

    def move_to(name):
        monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / name))

    move_to("first")
    return move_to


@pytest.fixture
def space(transactional_db):
    return ensure_space("Harbour")


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "backup"


def restore(archive):
    out = io.StringIO()
    call_command("restore", archive, stdout=out)
    return out.getvalue()


def texts():
    return sorted(message.text for message in Message.objects.all())


def test_all_that_was_done_since_is_done_again(space, admin, archive, settings, tmp_path):
    leaver = member(space, "admin", "Leaver")
    accounts.invite(leaver, "friend@example.org", Role.ADMIN)
    for name in ("stolen", "sound"):
        accounts.create_api_key(admin, name, Scope.PLATFORM)
    say(space, line("qwxgone", f"{INSULT} qwxsaid"))
    people = ("held", "lifted", "brief", "other")
    say(space, *(line(name, f"by {name}", room="b") for name in people))
    lifted = hold(admin, "lifted")
    backups.back_up(archive)

    judge(admin, Case.objects.get(), "reject")
    with later(hours=2):
        assert erase(space, "qwxgone").status == "done"
    hold(admin, "held")
    actions.lift_hold(admin, lifted.pk)
    actions.lift_hold(admin, hold(admin, "brief").pk)
    accounts.revoke_api_key(admin, ApiKey.objects.get(name="stolen").pk)
    accounts.remove_member(admin, leaver.user.memberships.get().pk)
    (key := tmp_path / "key").write_text(settings.MASTER_KEY)
    settings.MASTER_KEY_FILE = str(key)
    list(rotate_master_key(choose_store(in_place=True)))
    settings.MASTER_KEY = key.read_text()
    written = "".join(file.read_text() for file in files.folder().glob("*.jsonl"))
    assert not any(word in written.lower() for word in ("qwxgone", "leaver", "court", "harbour"))

    with bundled(), later(40):
        said = restore(archive)
        assert not columns_holding("qwxgone", "qwxsaid")
        assert texts() == ["by held"]
        assert [alert.code for alert in alerts.standing(Space.objects.get())] == ["hold_review"]
        assert ApiKey.objects.get(revoked_at=None).name == "sound"
        assert Membership.objects.get().user == admin.user
        assert not Invitation.objects.exists()
    assert "holds placed: 1, holds lifted: 1, erasures: 1, keys revoked: 1, staff rem" in said
    assert "".join(file.read_text() for file in files.folder().glob("*.jsonl")) == written


def test_lost_rights_old_passwords_and_removed_factors_do_not_come_back(space, admin, archive):
    demoted, promoted = member(space, "admin", "Demoted"), member(space, "moderator", "Promoted")
    changer, robbed = member(space, "moderator", "Changer"), member(space, "moderator", "Robbed")
    Membership.objects.update(may_reveal=True)
    accounts.invite(demoted, "friend@example.org", Role.ADMIN)
    old, new = "a stolen pass phrase", "quite another phrase"
    for each in (admin, changer, robbed):
        each.user.set_password(old)
        each.user.save()
    for each in (admin, robbed):
        Authenticator.objects.create(user=each.user, type=Authenticator.Type.TOTP, data={})
    backups.back_up(archive)

    for each, role in ((demoted, Role.MODERATOR), (promoted, Role.ADMIN)):
        accounts.change_member(admin, each.user.memberships.get().pk, role, may_reveal=False)
    form = {"oldpassword": old, "password1": new, "password2": new}
    assert signed_in(changer).post(reverse("account_change_password"), form).status_code == 302
    recover(robbed.user.email, lost_second_factor=True, admin_of=None)

    with bundled():
        said = restore(archive)
        changed = Membership.objects.filter(user__in=[demoted.user, promoted.user])
        assert list(changed.values_list("role", "may_reveal")) == [("moderator", False)] * 2
        assert not Invitation.objects.exists()
        assert [user for user in User.objects.all() if user.check_password(old)] == [admin.user]
        assert Authenticator.objects.get().user == admin.user
    assert all(f"upstander recover {each.user.email}" in said for each in (changer, robbed))


def test_only_what_came_after_the_backup_and_still_stands_is_repeated(space, admin, archive):
    say(space, line("back", "first visit"), line("accused", INSULT, room="b"))
    erase(space, "back")
    say(space, line("back", "second visit", at=10**9))
    rejoined = member(space, "moderator")
    accounts.remove_member(admin, rejoined.user.memberships.get().pk)
    space.memberships.create(user=rejoined.user, role=Role.MODERATOR)
    waiting = erase(space, "accused")
    backups.back_up(archive)
    actions.withdraw_erasure(admin, waiting.pk)
    erase(space, "stranger")

    with bundled():
        restore(archive)
        assert texts() == ["second visit", INSULT]
        assert Membership.objects.count() == 2
        assert [each.status for each in Erasure.objects.all()] == ["done", "done"]


def test_a_restored_connection_is_paused(space, archive):
    connect(space, "matrix", {"homeserver": "http://127.0.0.1:9", "access_token": "s3cret"})
    backups.back_up(archive)
    with bundled():
        assert "connections are paused" in restore(archive)
        restored = Connection.objects.get()
        assert (restored.paused, restored.secrets["access_token"]) == (True, "s3cret")


def test_without_a_ledger_expiry_waits_for_an_admin(space, admin, archive, machine):
    say(space, line("ann", "perhaps held"))
    backups.back_up(archive)
    machine("second")
    with later(40):
        with bundled():
            assert "no ledger" in restore(archive)
        with bundled():  # The ledger that the first attempt began must not pass for a full one.
            assert "Expiry is paused" in restore(archive)
            expiry.expire_everything()
            assert texts() == ["perhaps held"]
            assert [each.code for each in alerts.standing(Space.objects.get())] == ["expiry_paused"]
            staff = signed_in(admin)
            assert "Resume expiry" in staff.get(url(space, "retention")).text
            staff.post(url(space, "retention"), {"resume": ""})
            expiry.expire_everything()
            assert (texts(), alerts.standing(Space.objects.get())) == ([], [])


def test_expiry_is_resumed_through_the_api_by_an_admin_alone(space, auditor):
    Upkeep.objects.create(space=space, expiry_paused=True)
    assert signed_in(auditor).post(url(space, "retention"), {"resume": ""}).status_code == 403
    api, path = Api(space, "admin"), "/api/v1/settings/retention"
    assert api.get(path).json()["expiry_paused"]
    assert not api.patch(path, {"resume_expiry": True}, "application/json").json()["expiry_paused"]
    assert space.audit_entries.filter(action="retention.resume").count() == 1


def test_a_worker_copies_what_was_done_on_another_machine(space, admin, machine):
    say(space, line("ann", "hello"))
    hold(admin, "ann")
    machine("second")
    for _ in range(2):
        tasks.copy_ledgers()
        assert [entry.change for entry in files.read(space).entries] == [Change.HOLD_PLACED]
        next(files.folder().glob("*.jsonl")).write_text("")


@pytest.mark.parametrize("trouble", ["older than the backup", "damaged", "newer than the backup"])
def test_a_ledger_that_cannot_be_relied_on_pauses_expiry(space, admin, archive, trouble):
    say(space, line("ann", "hello"))
    if trouble == "older than the backup":
        with later(1):
            expiry.expire(space)
        assert Upkeep.objects.get().swept_at
    backups.back_up(archive)
    if trouble == "damaged":
        next(files.folder().glob("*.jsonl")).write_text('{"uid": "cut')
    if trouble == "newer than the backup":
        say(space, line("ann", INSULT))
        hold(admin, case=Case.objects.get())
    with bundled(), later(40):
        assert trouble in restore(archive)
        assert texts() == ["hello"]


def test_a_restore_that_stops_before_its_replay_is_not_served(space, admin, archive, monkeypatch):
    say(space, line("ann", INSULT))
    backups.back_up(archive)
    hold(admin, case=Case.objects.get())
    with bundled():
        with monkeypatch.context() as patch:
            patch.setattr(backups, "replay", lambda *_, **__: 1 / 0)
            with pytest.raises(ZeroDivisionError):
                restore(archive)
        with pytest.raises(LaunchError, match="restore"):
            refuse_unfinished_restore()
        restore(archive)
        refuse_unfinished_restore()
        assert Hold.objects.get().case.on_hold


def test_a_ledger_that_cannot_be_written_stops_no_change_and_is_a_fault(space, moderator, admin):
    shutil.rmtree(files.folder())
    files.folder().write_text("in the way")
    accounts.remove_member(Actor.system(space), moderator.user.memberships.get().pk)
    assert [each.level for each in storage.ledger()] == [Level.FAULT]
    files.folder().unlink()
    tasks.copy_ledgers()
    assert [entry.change for entry in files.read(space).entries] == [Change.STAFF_REMOVED]
    assert [each.level for each in storage.ledger()] == [Level.FINE]
