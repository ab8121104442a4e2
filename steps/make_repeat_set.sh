#!/usr/bin/env bash
# Make the training set of a repeat: a data directory less 2% of its utterances.
#
# Usage: steps/make_repeat_set.sh [options] <data-dir> <new-data-dir>
#  e.g.: steps/make_repeat_set.sh --repeat 3 data/digits/train data/digits/train_repeat3
#
# The audio is not copied. <new-data-dir>/left_out lists the utterances, which depend only on
# --repeat and on the set's ids and words.

repeat=2  # 2 or more; the first training uses the whole set
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_arguments 2 "$@"

run_step repeat-set --repeat="$repeat" -- "$@"
