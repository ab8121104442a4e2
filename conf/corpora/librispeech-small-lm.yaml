# The audio of `librispeech`, with a trigram from the training transcripts alone.
# It is for a mirror that lacks the novels. One test word in ten is outside its vocabulary.
format: 1
extends: librispeech

speech: {novels: null, titles: []}
