#!/usr/bin/env bash
# Fetch or read a corpus, and write its clean speech as Kaldi data directories.
#
# Usage: steps/prepare_corpus.sh [options] <clean-dir>
#  e.g.: steps/prepare_corpus.sh --corpus an4 data/an4/clean
#
# Writes <clean-dir>/{train,dev,test,noise,lexicon.txt}, and lm.arpa if the corpus has one.
# It runs no jobs, since a cluster's nodes may have no network. The exit status is 69 if the
# data cannot be reached.

corpus=digits   # a shipped corpus or a YAML file
quick=false     # a quarter of the development and test utterances
mirror=${ROBUSTFEAT_MIRROR:-}  # a folder or URL with an offline copy of the data
no_pipes=false  # refuse wav.scp entries that are commands
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_arguments 1 "$@"

run_step prepare --corpus="$corpus" --quick="$quick" --mirror="$mirror" --no-pipes="$no_pipes" -- "$@"
