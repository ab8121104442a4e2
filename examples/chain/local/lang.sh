#!/usr/bin/env bash
# Two lang directories with the corpus's grammar: <dir>/gmm, and <dir>/chain with the chain topology.
# Usage: local/lang.sh <lang-dir> <corpus-clean-dir> <dir>
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
lang=$1 clean=$2 dir=$3

if ! grep -q '^units: phones' "$lang/model.yaml" && [ -f "$clean/phone_lexicon.txt" ]; then
  grammar=$(grep -E '^(grammar|unknown_word):' "$lang/model.yaml" | paste -s -d , -)
  arpa=$clean/lm.arpa
  [ -f "$arpa" ] || arpa=
  lang=$dir/phones
  "$ROBUSTFEAT_ROOT/steps/prepare_lang.sh" --model "{units: phones, $grammar}" --arpa "$arpa" \
    "$clean/phone_lexicon.txt" "$clean/train" "$lang"
fi
"$ROBUSTFEAT_ROOT/steps/tri/prepare_lang.sh" --cmd "$cmd" "$lang" "$dir/gmm"

cp -R "$dir/gmm" "$dir/chain"
silence=$(cat "$dir/gmm/phones/silence.csl")
speech=$(tr ' ' '\n' <"$dir/gmm/phones/sets.int" | grep -v -x -E "${silence//:/|}" | sort -n |
  paste -s -d : -)
steps/nnet3/chain/gen_topo.py "$speech" "$silence" >"$dir/chain/topo"
