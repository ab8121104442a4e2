#!/usr/bin/env bash
# Take the best word sequence from each lattice, at the setting that steps/tri/tune.sh chose.
#
# Usage: steps/tri/best_paths.sh [options] <system-dir>... <data-dir>...
#  e.g.: steps/tri/best_paths.sh exp/an4_tri/cmvn data/an4/test_*
#
# Reads <system-dir>/lattices/<set>. Writes <system-dir>/decode/<set>/hyp.txt, for steps/score.sh.

tuned_on=dev  # the name of the data directory that steps/tri/tune.sh was given
penalty=      # for each word, in nats: Kaldi's penalty times the LM weight; left out: tuning's
lm_weight=    # left out: tuning's
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/../job_options.sh"
expect_at_least 2 "$@"

run_step best-paths --tuned-on="$tuned_on" --penalty="$penalty" --lm-weight="$lm_weight" -- "$@"
