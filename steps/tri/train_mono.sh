#!/usr/bin/env bash
# Train monophones from a flat start, to align the speech for the first triphones.
#
# Usage: steps/tri/train_mono.sh [options] <split-dir> <lang-dir> <model-dir>
#  e.g.: steps/tri/train_mono.sh $tri/short data/an4/lang_tri $tri/mono

num_gauss=1000     # in all
num_iters=20       # passes of re-estimation
growing_iters=16   # the model grows during this many of them
realign_iters="2 3 4 5 6 7 8 10 12 14 16 19"  # passes that begin with a new alignment
boost_silence=1.25  # on silence's likelihood in alignment, so that phones do not learn pauses
beam=8             # for alignment, on scaled log-likelihoods
retry_beam=40      # for an utterance that reaches no final state within the beam
# shellcheck source=steps/tri/training.sh
. "$(dirname "$0")/training.sh"
expect_arguments 3 "$@"
make_once "$@"
start_training "$1" "$2" "$3"

# A phone has one model wherever it stands in a word. The first alignment is equally spaced.
here init gmm-init-mono --shared-phones="$lang/phones/sets.int" \
  "$lang/topo" "$(<"$data/dim")" "$dir/model.mdl" "$dir/tree"
compile_graphs
each_part align.1 align-equal-compiled "ark:$work/graphs.JOB" "$feats" "ark:$dir/ali.JOB"

for ((pass = 1; pass <= num_iters; pass++)); do
  if is_among "$pass" "$realign_iters"; then
    here boost gmm-boost-silence --boost="$boost_silence" "$(<"$lang/phones/silence.int")" \
      "$dir/model.mdl" "$work/boosted.mdl"
    realign "$pass" "$work/boosted.mdl"
  fi
  reestimate "$pass" "$growing_iters" --min-gaussian-occupancy=3
done
finish_training
