#!/usr/bin/env bash
# Start a folder for each system, with the state that it learns from clean speech.
#
# Usage: steps/fit.sh [options] <data-dir> <exp-dir>
#  e.g.: steps/fit.sh --systems cmvn,qlsmn data/train exp/mine
#
# Writes <exp-dir>/<system>/state, for a system that learns nothing too. The other steps take
# <exp-dir>/<system> as their <system-dir>, and read the system's definition there.

systems=        # names, families and YAML files, with commas between
only=           # of those, just the systems with these names
leave_out=      # of those, all but the systems with these names
alignments=     # what steps/align_sets.sh wrote for <data-dir>; some fits need it
subdir=         # put the systems' folders here, below <exp-dir>
no_pipes=false  # refuse wav.scp entries that are commands
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_arguments 2 "$@"

run_step fit --systems="$systems" --only="$only" --leave-out="$leave_out" \
  --alignments="$alignments" --subdir="$subdir" --no-pipes="$no_pipes" -- "$@"
