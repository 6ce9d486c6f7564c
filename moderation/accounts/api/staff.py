from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts import actions, queries
from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.forms import InviteForm, MemberForm
from moderation.accounts.models import Invitation, Membership
from moderation.accounts.rights import Right, Role
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With

_CHILD_SAFETY = "Whether a moderator is granted child safety cases. An admin always sees them."


class MemberSerializer(serializers.ModelSerializer[Membership]):
    has_second_factor = serializers.BooleanField()
    id = serializers.IntegerField(source="user_id")
    name = serializers.CharField(source="user.name")
    email = serializers.CharField(source="user.email")
    languages = serializers.ListField(
        source="user.languages",
        child=serializers.CharField(),
        help_text="Those that they say they read. With none, they are offered cases in all.",
    )

    class Meta:
        model = Membership
        fields = (
            *("id", "name", "email", "languages"),
            *("role", "may_reveal", "child_safety", "has_second_factor"),
        )
        extra_kwargs = {"child_safety": {"help_text": _CHILD_SAFETY}}


class Staff(Endpoint):
    right = Right.AUDIT

    @operation("list_staff", reply=paged(MemberSerializer))
    def get(self) -> object:
        """List the staff."""
        return self.page(queries.staff(self.actor), ["id"])


class MemberInput(Input):
    form, optional = MemberForm, True
    notes = {
        "may_reveal": "Only a key that may reveal can grant it.",
        "child_safety": _CHILD_SAFETY,
    }


class Member(Endpoint):
    right = Right.MANAGE

    def member(self, member_id: int) -> Membership:
        return get_object_or_404(queries.staff(self.actor), user__pk=member_id)

    @operation("get_member", right=Right.AUDIT, reply=MemberSerializer)
    def get(self, member_id: int) -> object:
        """Get a member of staff."""
        return self.member(member_id)

    @operation("update_member", body=MemberInput, reply=MemberSerializer)
    def patch(self, member_id: int) -> object:
        """Change someone's role, or what they are granted.

        When an admin steps down, the keys that they made are revoked, except the platform's.
        """
        member = self.member(member_id)
        now: dict[str, Any] = {"role": Role(member.role), "may_reveal": member.may_reveal}
        now["child_safety"] = member.child_safety
        actions.change_member(self.actor, member.pk, **now | self.body)
        return self.member(member_id)

    @operation("remove_member")
    def delete(self, member_id: int) -> None:
        """Remove someone from the staff."""
        actions.remove_member(self.actor, self.member(member_id).pk)


class InvitationSerializer(serializers.ModelSerializer[Invitation]):
    email = serializers.CharField()

    class Meta:
        model = Invitation
        fields: tuple[str, ...] = ("id", "email", "role", "expires_at")


class InvitationWithLinkSerializer(InvitationSerializer):
    url = serializers.CharField(help_text="Shown only now. It works once.")

    class Meta(InvitationSerializer.Meta):
        fields = (*InvitationSerializer.Meta.fields, "url")


class InvitationInput(Input):
    form = InviteForm


class Invitations(Endpoint):
    right = Right.MANAGE

    @operation("list_invitations", right=Right.AUDIT, reply=paged(InvitationSerializer))
    def get(self) -> object:
        """List the invitations that are open."""
        return self.page(queries.invitations(self.actor))

    @operation("invite", body=InvitationInput, reply=InvitationWithLinkSerializer, status=201)
    def post(self) -> object:
        """Invite someone to the staff.

        No mail is sent: pass the link on yourself.
        """
        url = actions.invite(self.actor, **self.body)
        return With(queries.invitation(url.rsplit("/")[-1]), url=url)


class InvitationDetail(Endpoint):
    right = Right.MANAGE

    @operation("cancel_invitation")
    def delete(self, invitation_id: int) -> None:
        """Cancel an invitation."""
        actions.cancel_invitation(self.actor, invitation_id)


class SignInSettings(Input):
    requires_second_factor = serializers.BooleanField(
        required=False, help_text="Whether staff need one to open this space's pages."
    )


class SignIn(Endpoint):
    right = Right.MANAGE

    @operation("get_sign_in_settings", right=Right.AUDIT, reply=SignInSettings)
    def get(self) -> object:
        """Get the settings for signing in."""
        return self.actor.space

    @operation("update_sign_in_settings", body=SignInSettings, reply=SignInSettings)
    def patch(self) -> object:
        """Change the settings for signing in."""
        if "requires_second_factor" in self.body:
            actions.require_second_factor(self.actor, required=self.body["requires_second_factor"])
        return With(self.actor.space, **self.body)
