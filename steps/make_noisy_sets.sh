#!/usr/bin/env bash
# Make a corpus's training, development and test sets from its clean speech and its noises.
#
# Usage: steps/make_noisy_sets.sh [options] <clean-dir> <data-dir>...
#  e.g.: steps/make_noisy_sets.sh --corpus digits data/digits/clean data/digits/{dev,test_B_cafe_10}
#
# Each <data-dir> is written with its audio. Its name says which of the corpus's sets it holds.
# To add any noise to any data directory, use `robustfeat corrupt`.

corpus=digits  # a shipped corpus or a YAML file
quick=false    # three SNRs in the development set
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 2 "$@"

run_step corrupt --corpus="$corpus" --quick="$quick" -- "$@"
