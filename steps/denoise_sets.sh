#!/usr/bin/env bash
# Pass each utterance of some data directories through the enhancer of `robustfeat enhance`.
#
# Usage: steps/denoise_sets.sh [options] <data-dir>... <out-dir>
#  e.g.: steps/denoise_sets.sh data/digits/{dev,test_*} data/digits/denoised
#
# Writes the data directory <out-dir>/<set>, with a 16-bit WAV file for each utterance.

strength=       # as in `robustfeat enhance`; left out: its default
no_pipes=false  # refuse wav.scp entries that are commands
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 2 "$@"

run_step denoise --strength="$strength" --no-pipes="$no_pipes" -- "$@"
