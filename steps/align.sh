#!/usr/bin/env bash
# Align features to their transcripts with Kaldi's programs.
#
# Usage: steps/align.sh [options] <feats-rspecifier> <text-rspecifier> <lang-dir> <model-dir> <ali-wspecifier>
#  e.g.: steps/align.sh scp:feats.scp ark:text.int lang exp/mono ark:ali.ark
#
# The text holds ids from words.txt, in the features' order. Writes a transition id a frame.
# The recipe reads the defaults below, on either engine. The embedded one needs the beams only
# where an utterance is too long to search exactly.
set -euo pipefail

transition_scale=1.0  # on transitions other than self-loops
self_loop_scale=0.1  # on self-loops
acoustic_scale=0.1  # on log-likelihoods
beam=40  # on scaled log-likelihoods
retry_beam=10000  # for an utterance that reaches no final state within the beam
# shellcheck source=steps/parse_options.sh
. "$(dirname "$0")/parse_options.sh"
expect_arguments 5 "$@"
feats=$1 text=$2 lang=$3 dir=$4 alignments=$5
expect_files "$lang"/{L.fst,phones/disambig.int} "$dir"/{final.mdl,tree}

compile-train-graphs --read-disambig-syms="$lang/phones/disambig.int" \
  "$dir/tree" "$dir/final.mdl" "$lang/L.fst" "$text" ark:- |
  gmm-align-compiled --transition-scale="$transition_scale" --self-loop-scale="$self_loop_scale" \
    --acoustic-scale="$acoustic_scale" --beam="$beam" --retry-beam="$retry_beam" \
    "$dir/final.mdl" ark:- "$feats" "$alignments"
