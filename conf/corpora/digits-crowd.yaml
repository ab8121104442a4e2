# Digit strings from Speech Commands: unseen speakers and recorded pauses, in the noises of `digits`.
# Its audio never changes. For another protocol, write a file that says `extends: digits-crowd`.
format: 1
extends: digits
reader: digits-crowd
licensed: false

speech:
  download:
    repository: andrewrueda/asr_digit_recognizer
    commit: 784016ae033e18133d85825a1217bc143ef0ce32
    path: digits_kaggle
    mirror: speech-commands
    sha256: 5df33aa8e42523f1c8694a7cb338b7fc5928b418dbaafea1c4cb45873d367317
    credit: "Speech: Speech Commands, by Pete Warden, Google (CC BY 4.0)"

model: {units: words, grammar: loop}
