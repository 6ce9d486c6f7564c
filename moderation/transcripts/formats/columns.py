"""Which of a table's headers is which of our fields."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from moderation.transcripts.formats.records import MissingColumn

# Best first, and spelled as `_key` leaves them.
_SYNONYMS = {
    "text": "text message content body messagetext messagecontent messagebody msg commenttext "
    "comment chatmessage contents utterance transcript sentence tweet post chat dialog dialogue "
    "texte contenu nachricht mensaje texto",
    "speaker": "speaker speakerid authorid userid senderid fromid playerid accountid memberid uid "
    "author user sender from username login handle player nick participant auteur utilisateur "
    "pseudo autor benutzer absender usuario",
    "speaker_name": "speakername displayname authorname sendername nickname playername screenname "
    "fromname username author user sender from player name nom",
    "room": "room roomid channelid channel roomname channelname conversationid conversation chatid "
    "chatroom threadid thread matchid match sessionid session lobby salon canal kanal raum",
    "time": "time timestamp datetime createdat sentat ts created sent postedat publishedat "
    "createdutc timeutc timestamputc timestampms messagetime chattime epoch unixtime starttime "
    "start heure horodatage zeit uhrzeit hora",
    "date": "date day dateutc messagedate datum fecha jour",
    "id": "messageid msgid id commentid eventid",
    "language": "language lang",
    "to": "to recipient recipientid",
    "nearby": "nearby",
    "kind": "kind",
}
_NAMES = {name: synonyms.split() for name, synonyms in _SYNONYMS.items()}
FIELDS = tuple(_NAMES)


def _key(header: str) -> str:
    """`Author ID`, `author_id` and `Author id (required)` are one header."""
    bare = re.sub(r"\([^()]*\)", "", header[:100])
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare))).lower()


def match(headers: Sequence[str], chosen: Mapping[str, str]) -> dict[str, int]:
    """The position of each field that the headers hold. The caller's choices come first."""
    exact = [header.strip().casefold() for header in headers]
    found = {
        name: exact.index(header.strip().casefold())
        for name, header in chosen.items()
        if header and header.strip().casefold() in exact
    }
    free: dict[str, int] = {}
    for position, header in enumerate(headers):
        if position not in found.values():
            free.setdefault(_key(header), position)
    for name, synonyms in _NAMES.items():
        if name not in chosen and (key := next((s for s in synonyms if s in free), None)):
            found[name] = free.pop(key)
    return found


def require(headers: Sequence[str], chosen: Mapping[str, str]) -> dict[str, int]:
    # The headers stay out of the message: in a file that has none, they are someone's words.
    found = match(headers, chosen)
    for name, header in chosen.items():
        if header and name not in found:
            raise MissingColumn(f"There is no column {header!r} to read {name} from.", headers)
    if "text" not in found:
        raise MissingColumn(
            "No column holds the text. Call it `text` in a header row, "
            "or name it with --column text=HEADER.",
            headers,
        )
    return found
