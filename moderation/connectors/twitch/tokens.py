"""One account's token: got by Twitch's device code flow, kept as a secret, and refreshed."""

import asyncio
import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from aiohttp import ClientError, ClientResponse, ClientSession, ClientTimeout
from twitchAPI.oauth import refresh_access_token, validate_token
from twitchAPI.type import AuthScope, InvalidRefreshTokenException, UnauthorizedException

from moderation.connectors.protocol import Json, Setup, SignInRefused, Unavailable
from moderation.connectors.twitch import addresses

TIMEOUT = ClientTimeout(total=30)
APPROVAL_POLL_SECONDS = 10.0
_DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code"
_WRONG_CLIENT = (
    "Twitch does not accept the client ID and secret. Copy them again from the developer console. "
    "An application of the type Confidential needs its secret."
)


class ApprovalNeeded(SignInRefused):
    def __init__(self, link: str, *, after_wrong_account: bool) -> None:
        self.instruction = f"open {link} and approve."
        if after_wrong_account:
            self.instruction += " The last approval came from another account, and was not used."
        super().__init__(f"Sign in to Twitch as the bot, {self.instruction}", APPROVAL_POLL_SECONDS)


@contextmanager
def reaching_twitch() -> Iterator[None]:
    try:
        yield
    except (ClientError, TimeoutError):
        # Not chained: the error's text holds the address, and with it people's ids.
        raise Unavailable("Twitch cannot be reached.") from None


@dataclass(frozen=True)
class Identity:
    id: str
    login: str
    scopes: frozenset[AuthScope]


class Token:
    def __init__(
        self,
        setup: Setup,
        name: str,
        owner: tuple[Literal["login", "user_id"], str],
        scopes: Sequence[AuthScope],
    ) -> None:
        self._setup, self._name, self._owner = setup, name, owner
        self.client_id = setup.values["client_id"]
        # Either the tokens, or the link that awaits approval.
        self._saved: Json = json.loads(setup.values.get(name) or "{}")
        if self._saved.get("for") != [self.client_id, *owner]:
            self._saved = {}
        self._scopes = " ".join(each.value for each in scopes)
        self._validation: asyncio.Task[Identity] | None = None
        # Empty until it has been validated.
        self.value = ""

    async def validate(self) -> Identity:
        """Makes `value` good, by a refresh or an approval if need be.

        A refresh token may work only once. So callers share one attempt, and cancelling a caller
        does not stop it before the new token is stored.
        """
        if self._validation is None or self._validation.done():
            self._validation = asyncio.create_task(self._validate())
        return await asyncio.shield(self._validation)

    async def close(self) -> None:
        if self._validation:
            await asyncio.gather(self._validation, return_exceptions=True)

    @property
    def link(self) -> str | None:
        """The link that awaits approval, if one does."""
        return self._saved.get("link")

    async def _validate(self) -> Identity:
        saved = self._saved
        with reaching_twitch():
            async with ClientSession(timeout=TIMEOUT, raise_for_status=_raise_if_failed) as http:
                if "access" in saved and (known := await self._identify(http, saved["access"])):
                    return known
                refresh = saved.get("refresh") or await self._collect_approval(http, saved)
                # Even a new token is refreshed, so that a wrong secret shows now and not in hours.
                access = refresh and await self._refresh(http, refresh)
                if access and (known := await self._identify(http, access)):
                    return known
                raise await self._ask_for_approval(http, after_wrong_account=bool(access))

    async def _identify(self, http: ClientSession, access: str) -> Identity | None:
        found = await validate_token(access, http, addresses.auth())
        name, wanted = self._owner
        if found.get(name) != wanted:
            return None
        self.value = access
        return Identity(found["user_id"], found["login"], frozenset(found["scopes"] or ()))

    async def _refresh(self, http: ClientSession, refresh: str) -> str | None:
        secret = self._setup.values.get("client_secret", "")
        try:
            access, refresh = await refresh_access_token(
                refresh, self.client_id, secret, http, addresses.auth()
            )
        except (InvalidRefreshTokenException, UnauthorizedException) as error:
            if "client" in str(error).lower():
                raise SignInRefused(_WRONG_CLIENT) from None
            return None
        await self._save(access=access, refresh=refresh)
        return str(access)

    async def _collect_approval(self, http: ClientSession, saved: Json) -> str | None:
        if "code" not in saved:
            return None
        reply = await self._post(http, "token", device_code=saved["code"], grant_type=_DEVICE_GRANT)
        if refresh := reply.get("refresh_token"):
            await self._save(refresh=refresh)
            return str(refresh)
        if reply.get("message") == "authorization_pending" and saved["expires"] > time.time():
            raise self._approval_needed(saved["link"], saved["after_wrong_account"])
        return None

    async def _ask_for_approval(
        self, http: ClientSession, *, after_wrong_account: bool
    ) -> SignInRefused:
        reply = await self._post(http, "device")
        if "device_code" not in reply:
            return SignInRefused(_WRONG_CLIENT)
        await self._save(
            code=reply["device_code"],
            link=reply["verification_uri"],
            expires=time.time() + reply["expires_in"],
            after_wrong_account=after_wrong_account,
        )
        return self._approval_needed(reply["verification_uri"], after_wrong_account)

    def _approval_needed(self, link: str, after_wrong_account: bool) -> ApprovalNeeded:
        self.value = ""
        return ApprovalNeeded(link, after_wrong_account=after_wrong_account)

    async def _post(self, http: ClientSession, path: str, **form: str) -> Json:
        """twitchAPI's own device flow cannot go on after a restart, so it is not used."""
        form |= {"client_id": self.client_id, "scopes": self._scopes}
        async with http.post(addresses.auth() + path, data=form, allow_redirects=False) as response:
            return dict(await response.json())

    async def _save(self, **state: object) -> None:
        self._saved = {"for": [self.client_id, *self._owner], **state}
        await self._setup.store.save_secrets({self._name: json.dumps(self._saved)})


async def _raise_if_failed(response: ClientResponse) -> None:
    """twitchAPI understands no error but 400 and 401."""
    if response.status not in (200, 400, 401):
        response.release()
        if response.status == 403:
            raise SignInRefused(_WRONG_CLIENT)
        raise Unavailable(f"Twitch's sign-in service answers {response.status}.")
