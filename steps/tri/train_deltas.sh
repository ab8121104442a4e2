#!/usr/bin/env bash
# Train tied-state triphones on the system's own vectors, derivatives included.
#
# Usage: steps/tri/train_deltas.sh [options] <split-dir> <lang-dir> <ali-dir> <model-dir>
#  e.g.: steps/tri/train_deltas.sh $tri/some data/an4/lang_tri $tri/mono_ali $tri/tri1

num_leaves=       # the most tied states; left out: by the hours of speech
num_gauss=        # in all; left out: by the hours of speech
num_iters=12      # passes of re-estimation
growing_iters=9   # the model grows during this many of them
realign_iters="4 9"  # passes that begin with a new alignment
beam=8            # for alignment, on scaled log-likelihoods
retry_beam=40     # for an utterance that reaches no final state within the beam
# shellcheck source=steps/tri/training.sh
. "$(dirname "$0")/training.sh"
expect_arguments 4 "$@"
make_once "$@"
start_training "$1" "$2" "$4"
alignments=$3
expect_alignments "$alignments"

choose_size
build_tree "$alignments"
for ((pass = 1; pass <= num_iters; pass++)); do
  if is_among "$pass" "$realign_iters"; then realign "$pass"; fi
  reestimate "$pass" "$growing_iters"
done
finish_training
