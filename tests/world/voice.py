from moderation.accounts.actors import Actor
from moderation.imports import actions, storage
from moderation.imports.models import Import, Via
from moderation.voice.models import Clip
from tests.world import Route, planted


def build(world):
    flag = world.case.flags.first()
    audio = planted("audio").encode()
    world.clip = Clip.objects.create(
        key=world.case.key, case=world.case, fingerprint=flag.fingerprint, audio=audio
    )
    world.recording = actions.begin(Actor.system(world.space), planted("recording"), Via.API)
    writer = storage.Writer(world.recording)
    writer.write(audio)
    writer.finish()
    Import.objects.filter(pk=world.recording.pk).update(state="done")


ROUTES = {
    "clip": Route("moderator", "GET", lambda w: [w.case.pk, w.clip.fingerprint], page=False),
    "api:audio": Route("platform", "POST"),
    "api:recording": Route("platform", "GET", lambda world: [world.recording.pk]),
}
