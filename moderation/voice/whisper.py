"""The recognizer. Only the voice worker imports this, and only once it has work."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from django.conf import settings
from faster_whisper import WhisperModel
from faster_whisper.vad import get_speech_timestamps

from moderation.common.errors import Refused
from moderation.voice import weights
from moderation.voice.utterances import RATE, Heard, Samples

# Multilingual, since policies are. Smaller ones mishear more, and a misheard word can accuse.
DEFAULT_MODEL = "openai/whisper-small"
_SURE = 0.8
# With less speech than this, Whisper is often sure of the wrong language.
_ENOUGH_TO_TELL = 10 * RATE


class Recognizer:
    def __init__(self, name: str) -> None:
        self._model = WhisperModel(str(weights.locate(name)), device="cpu", compute_type="int8")

    def hear(
        self, samples: Samples, language: str | None, expected: Sequence[str]
    ) -> tuple[list[Heard], str | None]:
        """The words, and their language if the caller or the model is sure of it.

        `expected` are the space's languages.
        """
        if language and language not in self._model.supported_languages:
            raise Refused("The speech model does not know that language. Give a code such as en.")
        # Given silence, Whisper makes words up.
        if not (speech := get_speech_timestamps(samples)):
            return [], language
        certainty = 1.0
        if not language:
            spoken = np.concatenate([samples[each["start"] : each["end"]] for each in speech])
            language, certainty = self._language_of(spoken, expected)
        segments, _ = self._model.transcribe(
            samples,
            language=language,
            vad_filter=True,
            word_timestamps=True,
            # The same audio must give the same words, and a misheard word must not affect the next.
            temperature=0,
            condition_on_previous_text=False,
        )
        words = [
            Heard(w.word, float(w.start), float(w.end), float(w.probability), w is each.words[-1])
            for each in segments
            for w in each.words
        ]
        return words, language if certainty > _SURE else None

    def _language_of(self, speech: Samples, expected: Sequence[str]) -> tuple[str, float]:
        """The likeliest of the expected languages, unless the speech is clearly in another."""
        if self._model.supported_languages == ["en"]:
            return "en", 1.0
        best, certainty, ranked = self._model.detect_language(speech)
        if certainty > _SURE and len(speech) >= _ENOUGH_TO_TELL:
            return best, certainty
        return next((each for each in ranked if each[0] in expected), (best, certainty))


@cache
def recognizer() -> Recognizer:
    return Recognizer(settings.SPEECH_MODEL or DEFAULT_MODEL)
