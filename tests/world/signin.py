from allauth.mfa.models import Authenticator

from moderation.accounts.signin.recovery import reset_link
from tests.support.factors import give_app
from tests.world import Route

# The planted word, in base32.
APP_SECRET = "ZQXPLANTEDZQXPLANTEDZQXPLANTEDAA"


def build(world):
    holder = world.colleague.user
    give_app(holder, APP_SECRET)
    world.passkey = Authenticator.objects.create(user=holder, type="webauthn", data={"name": "Key"})
    world.reset = reset_link(holder).rsplit("/")[-1].split("-", 1)


FORM = "GET POST"
ROUTES = {
    "account_login": Route("anyone", FORM),
    "account_logout": Route("member", FORM),
    "mfa_authenticate": Route("anyone", FORM, page=False),
    "mfa_login_webauthn": Route("anyone", FORM, page=False),
    "sso": Route("anyone", FORM, page=False),
    "openid_connect_callback": Route("anyone", page=False),
    "confirm": Route("member", page=False),
    "account_reauthenticate": Route("member", FORM),
    "mfa_reauthenticate": Route("member", FORM, page=False),
    "mfa_reauthenticate_webauthn": Route("member", FORM, page=False),
    "account_change_password": Route("member", FORM),
    "account_reset_password": Route("anyone", FORM),
    "account_reset_password_done": Route("anyone"),
    "account_reset_password_from_key": Route("anyone", FORM, lambda world: world.reset),
    "mfa_index": Route("member", FORM),
    "mfa_activate_totp": Route("member", FORM),
    "mfa_deactivate_totp": Route("holder", FORM, page=False),
    "mfa_add_webauthn": Route("member", FORM),
    "mfa_remove_webauthn": Route("holder", FORM, lambda world: [world.passkey.pk], page=False),
    "mfa_view_recovery_codes": Route("holder", page=False),
    "mfa_generate_recovery_codes": Route("member", FORM),
}
