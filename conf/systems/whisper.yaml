# A pretrained encoder's states, projected for a GMM. They need the `whisper` extra, which run.sh
# installs, and the model from the Hugging Face hub. See docs/methods.md.
format: 1

whisper-tiny:
  about: "Whisper tiny's encoder, then LDA"
  features:
    - speech-encoder: {model: openai/whisper-tiny, layers: [3, 4]}
    - encoder-projection: {count: 40}
  cmvn: {frames: all, variance: false}

whisper-base:
  extends: whisper-tiny
  about: "Whisper base's encoder, then LDA"
  features:
    - speech-encoder: {model: openai/whisper-base, layers: [4, 6]}
    - encoder-projection: {count: 40}

whisper-small:
  extends: whisper-tiny
  about: "Whisper small's encoder, then LDA"
  features:
    - speech-encoder: {model: openai/whisper-small, layers: [8]}
    - encoder-projection: {count: 40}
