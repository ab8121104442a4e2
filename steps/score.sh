#!/usr/bin/env bash
# Count each system's errors on the test sets.
#
# Usage: steps/score.sh [options] <system-dir>... <data-dir>...
#  e.g.: steps/score.sh --corpus digits exp/digits/cmvn data/digits/test_*
#
# Reads <system-dir>/decode/<set>/hyp.txt. Writes the aligned errors to <system-dir>/errors/<set>.txt,
# and the counts of all the sets to <system-dir>/errors/result.json, for steps/report.sh.

corpus=            # gives its sets their noise and SNR; any other set gets a column to itself
tuned_on=dev       # the name of the data directory that steps/tune.sh was given
ignore_case=false  # score words that differ only in letter case as the same
normalise_unicode=false  # score a composed letter as the same as the letter and a combining accent
characters=false   # count errors in characters, without the spaces
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 2 "$@"

run_step score --corpus="$corpus" --tuned-on="$tuned_on" --ignore-case="$ignore_case" \
  --normalise-unicode="$normalise_unicode" --characters="$characters" -- "$@"
