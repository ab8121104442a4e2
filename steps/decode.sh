#!/usr/bin/env bash
# Find each utterance's best word sequence with Kaldi's programs.
#
# Usage: steps/decode.sh [options] <model-dir> <rspecifier> <words-wspecifier>
#  e.g.: steps/decode.sh --penalty 100 exp/digits/cmvn scp:feats.scp ark,t:hyp.int
#
# Reads features, or log-likelihoods with a column for each pdf. Writes ids from words.txt.
# A path costs -log-likelihood + lm_weight * (its cost in the graph) + penalty * (its words).
# The penalty is part of the search: it is far larger than a lattice's beam, so rescoring
# lattices with it would miss the best path.
#
# The recipe reads the first four defaults below, on either engine. For as long as they are empty,
# it tunes the weight and the penalty, and fits the search to the model.
set -euo pipefail
export LC_ALL=C  # for awk's decimal points

lm_weight=  # the inverse of Kaldi's acoustic scale; left out: 10
penalty=  # for each word, in nats of unscaled log-likelihood; left out: 0
beam=  # in the same nats, and widened by the penalty so that a new word stays inside; left out: 400
max_active=  # the most states kept in a frame; left out: 2000

likelihoods=false  # the input is log-likelihoods
graph=  # to use in place of the model's HCLG.fst
# shellcheck source=steps/parse_options.sh
. "$(dirname "$0")/parse_options.sh"
expect_arguments 3 "$@"
dir=$1 input=$2 words=$3
: "${lm_weight:=10}" "${penalty:=0}" "${beam:=400}" "${max_active:=2000}" "${graph:=$dir/HCLG.fst}"
expect_files "$dir/final.mdl" "$graph"

decoder=gmm-decode-faster
if $likelihoods; then decoder=decode-faster-mapped; fi

# Kaldi scales the likelihoods down instead of the graph up.
read -r acoustic_scale word_cost scaled_beam < <(
  awk -v w="$lm_weight" -v p="$penalty" -v b="$beam" \
    'BEGIN { print 1 / w, p / w, (b + (p < 0 ? -p : p)) / w }'
)

if [ "$word_cost" != 0 ]; then
  penalised=$(mktemp)
  trap 'rm -f "$penalised"' EXIT
  fstprint <"$graph" |
    awk -v cost="$word_cost" 'NF >= 4 && $4 != 0 { $5 += cost } { print }' |
    fstcompile >"$penalised"
  graph=$penalised
fi

"$decoder" --acoustic-scale="$acoustic_scale" --beam="$scaled_beam" --max-active="$max_active" \
  --min-active=0 --allow-partial=true "$dir/final.mdl" "$graph" "$input" "$words"
