import logging

from celery import shared_task

from moderation.common.task_queue import enqueue, every
from moderation.imports import runner
from moderation.imports.models import Import, State
from moderation.voice import clips

logger = logging.getLogger(__name__)
# More than there are voice workers, so that each finds a recording that is free.
_CANDIDATES = 50


@shared_task(name="voice.transcribe")
def transcribe() -> None:
    """Give a turn to the recording that has waited longest."""
    waiting = Import.objects.filter(state=State.TRANSCRIBING).order_by("touched_at")
    if not waiting.exists():
        return
    # These need the voice extra, which the other workers may lack.
    from moderation.voice import transcription, whisper

    try:
        recognizer = whisper.recognizer()
    except Exception as error:  # The hub, the disk and CTranslate2 each raise their own exceptions.
        logger.error("Recordings wait, since UPSTANDER_SPEECH_MODEL does not load: %s", str(error))
        return
    for job in waiting[:_CANDIDATES]:
        with runner.working_on(job, State.TRANSCRIBING) as mine:
            if mine:
                transcription.run_slice(job, recognizer)
        if mine:
            enqueue("voice.transcribe", queue="voice")
            return


@shared_task(name="voice.settle")
def settle() -> None:
    clips.settle()


@shared_task(name="voice.sweep")
def sweep() -> None:
    """Requeue the work that a dead worker or a lost broker left."""
    if Import.objects.filter(state=State.TRANSCRIBING).exists():
        enqueue("voice.transcribe", queue="voice")


every(10, "voice.settle")
every(30, "voice.sweep")
