#!/usr/bin/env bash
# Print the scored systems' tables, and add them to an experiment's results.
#
# Usage: steps/report.sh [options] <system-dir>... [<data-dir>...] <exp-dir>
#  e.g.: steps/report.sh --corpus digits exp/digits/cmvn data/digits/test_* exp/digits
#
# Reads <system-dir>/errors. Writes <exp-dir>/{RESULTS.md,results.csv,results.json,report.html}.
# Given no data directory, it only prints the WER on the development set.

corpus=             # whose name, credits and checksums the results carry
quick=false         # mark the results as those of a quick run
backend=gmm         # for the tables' headings
training=clean      # for the tables' headings
denoise=false       # mark the results as those of enhanced sets
strength=           # that of the enhancement, if not the default
tuned_on=dev        # the name of the data directory that steps/tune.sh was given
report_audio=false  # put audio of a licensed or user's corpus in report.html too
repeats=1           # with K, also read each system's folders in repeats/2 to repeats/K beside it
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 2 "$@"

run_step report --corpus="$corpus" --quick="$quick" --backend="$backend" --training="$training" \
  --tuned-on="$tuned_on" --report-audio="$report_audio" --repeats="$repeats" \
  --denoise="$denoise" --strength="$strength" -- "$@"
