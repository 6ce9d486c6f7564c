"""The recognizer. Only the voice worker imports this, and only once it has work."""

from functools import cache

from django.conf import settings
from faster_whisper import WhisperModel
from faster_whisper.vad import get_speech_timestamps

from moderation.common.errors import Refused
from moderation.voice import weights
from moderation.voice.utterances import Heard, Samples

# Multilingual, since policies are. Smaller ones mishear more, and a misheard word can accuse.
DEFAULT_MODEL = "openai/whisper-small"


class Recognizer:
    def __init__(self, name: str) -> None:
        self._model = WhisperModel(str(weights.locate(name)), device="cpu", compute_type="int8")

    def hear(self, samples: Samples, language: str | None) -> tuple[list[Heard], str | None]:
        """The words, and their language if the caller or the model is sure of it."""
        if language and language not in self._model.supported_languages:
            raise Refused("The speech model does not know that language. Give a code such as en.")
        # Given silence, Whisper makes words up.
        if not get_speech_timestamps(samples):
            return [], language
        segments, found = self._model.transcribe(
            samples,
            language=language,
            vad_filter=True,
            word_timestamps=True,
            # The same audio must give the same words, and one slip must not be echoed.
            temperature=0,
            condition_on_previous_text=False,
        )
        words = [
            Heard(w.word, float(w.start), float(w.end), float(w.probability), w is each.words[-1])
            for each in segments
            for w in each.words
        ]
        return words, found.language if found.language_probability > 0.8 else None


@cache
def recognizer() -> Recognizer:
    return Recognizer(settings.SPEECH_MODEL or DEFAULT_MODEL)
