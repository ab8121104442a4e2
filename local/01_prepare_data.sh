#!/usr/bin/env bash
# Stage 1: the corpus as clean Kaldi data directories, then its lexicon and grammar.
# Writes data/<corpus>/{clean,lang}.
#
# Usage: local/01_prepare_data.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 1: data"

prepare() {
  steps/prepare_corpus.sh --corpus "$corpus" --quick "$quick" --mirror "$mirror" \
    --no-pipes "$no_pipes" "$data/clean"
}

named_corpus=$corpus
load_settings --default-corpus digits
if prepare; then
  [ -n "$named_corpus" ] || rm -f "$fell_back"
else
  [[ $? -eq 69 && -z $named_corpus ]] || exit 1  # 69: this machine is offline
  echo "warning: going on with the synth corpus: every result will be SYNTHETIC." >&2
  mkdir -p "$(dirname "$fell_back")" && touch "$fell_back"
  corpus=synth
  load_settings
  prepare
fi

arpa=$data/clean/lm.arpa
[ -f "$arpa" ] || arpa=
steps/prepare_lang.sh --model "$model" --arpa "$arpa" \
  "$data/clean/lexicon.txt" "$data/clean/train" "$data/lang"
