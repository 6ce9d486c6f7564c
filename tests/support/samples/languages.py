"""Plain lines in other languages. They are model-written."""

INSULTS = {
    "es": "eres un idiota de mierda",
    "de": "du bist ein wertloser Idiot",
    "zh": "你是个傻逼",
    # The model alone reads Polish.
    "pl": "Jesteś kompletnym idiotą i nikt cię nie lubi",
}
# "The weather is very good today", in a language that nothing reads.
TAMIL = "இன்று வானிலை மிகவும் நன்றாக இருக்கிறது"
