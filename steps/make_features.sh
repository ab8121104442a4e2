#!/usr/bin/env bash
# Compute each system's static features for each data directory.
#
# Usage: steps/make_features.sh [options] <system-dir>... <data-dir>...
#  e.g.: steps/make_features.sh exp/digits/{mfcc,cmvn} data/digits/{train,dev}
#
# Writes <system-dir>/feats/<set>/feats.{ark,scp}, where <set> is the data directory's name.
# The audio is read once for all the systems. A large set is shared among the jobs.

no_pipes=false  # refuse wav.scp entries that are commands
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 2 "$@"

run_step features --no-pipes="$no_pipes" -- "$@"
