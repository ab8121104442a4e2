#!/usr/bin/env bash
# Recognise each data directory with each system's model.
#
# Usage: steps/decode_sets.sh [options] <system-dir>... <data-dir>...
#  e.g.: steps/decode_sets.sh exp/digits/cmvn data/digits/test_B_*
#
# Reads <system-dir>/{feats,cmvn}/<set>. Writes <system-dir>/decode/<set>/hyp.txt, in the form of
# Kaldi's `text`. With both --penalty and --lm-weight, steps/tune.sh need not have run.

engine=auto   # kaldi, embedded, or auto: your own Kaldi if it is found
backend=gmm   # the acoustic model: gmm, tied or hybrid
tuned_on=dev  # the name of the data directory that steps/tune.sh was given
penalty=      # for each word, in nats; left out: tuning's
lm_weight=    # left out: tuning's
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 2 "$@"

run_step decode --engine="$engine" --backend="$backend" --tuned-on="$tuned_on" \
  --penalty="$penalty" --lm-weight="$lm_weight" -- "$@"
