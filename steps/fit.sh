#!/usr/bin/env bash
# Start a folder for each system, with the state that it learns from clean speech.
#
# Usage: steps/fit.sh [options] <data-dir> <exp-dir>
#  e.g.: steps/fit.sh --systems cmvn,qlsmn data/train exp/mine
#
# Writes <exp-dir>/<system>/state, for a system that learns nothing too. The other steps take
# <exp-dir>/<system> as their <system-dir>, and read the system's definition there.

systems=        # names, families and YAML files, with commas between
alignments=     # what steps/align_sets.sh wrote for <data-dir>; some fits need it
subdir=         # put the systems' folders here, below <exp-dir>
no_pipes=false  # refuse wav.scp entries that are commands
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_arguments 2 "$@"

run_step fit --systems="$systems" --alignments="$alignments" --subdir="$subdir" \
  --no-pipes="$no_pipes" -- "$@"
