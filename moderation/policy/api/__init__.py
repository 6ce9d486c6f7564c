"""Routes for the live policy, its versions, the draft and the lexicon."""
