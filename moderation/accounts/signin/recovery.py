"""Ways back in: a link by mail, or one from the command line."""

from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import send_mail
from django.core.validators import validate_email
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse

from moderation.accounts import actions
from moderation.accounts.actors import Actor
from moderation.accounts.models import Space, User
from moderation.accounts.rights import Role
from moderation.accounts.signin.secrets import ResetTokens
from moderation.common.errors import Refused

_BY = "Command line"


def mail_reset_link(user: User) -> None:
    """Not to those who use single sign-on alone: it would outlast their leaving the provider."""
    by_provider = (
        not user.has_usable_password() and SocialAccount.objects.filter(user=user).exists()
    )
    if settings.EMAIL_HOST and not by_provider and (user.is_owner or user.memberships.exists()):
        body = render_to_string("accounts/reset_mail.txt", {"link": reset_link(user)})
        send_mail("Set a new Upstander password", body, None, [user.email])


@transaction.atomic
def recover(email: str, *, lost_second_factor: bool, admin_of: Space | None) -> str:
    """End an account's password and sign-ins, and return a link that sets a new password."""
    user = User.objects.filter(email=email.lower()).first() or _newcomer(email, admin_of)
    user.set_unusable_password()  # Which also ends their sign-ins, and earlier links.
    user.is_owner |= bool(admin_of) and not User.objects.filter(is_owner=True).exists()
    user.save(update_fields=["password", "is_owner"])
    SocialAccount.objects.filter(user=user).delete()
    if admin_of:
        admin_of.memberships.update_or_create(user=user, defaults={"role": Role.ADMIN})
        Actor.system(admin_of, _BY).audit("staff.change", f"{user.email} is admin")
    if lost_second_factor:
        Authenticator.objects.filter(user=user).delete()
    also = " and removed their second factors" if lost_second_factor else ""
    summary = f"Made a password link for {user.email}{also}"
    actions.audit_account(user, "account.recover", summary, by=_BY)
    return reset_link(user)


def reset_link(user: User) -> str:
    """On the configured address, never on one that a request named."""
    parts = [user_pk_to_url_str(user), ResetTokens().make_token(user)]
    return settings.PUBLIC_URL + reverse("account_reset_password_from_key", args=parts)


def _newcomer(email: str, admin_of: Space | None) -> User:
    if admin_of is None:
        raise Refused("No account has this address. To make one, add --admin-of SPACE.")
    try:
        validate_email(email)
    except ValidationError:
        raise Refused("That is not an e-mail address.") from None
    return actions.create_user(email, email.partition("@")[0][:80], None)
