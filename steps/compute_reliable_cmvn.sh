#!/usr/bin/env bash
# Choose each utterance's reliable frames, and compute CMVN statistics from them.
#
# Usage: steps/compute_reliable_cmvn.sh [options] <system-dir>... <data-dir>...
#  e.g.: steps/compute_reliable_cmvn.sh exp/digits/rcmvn data/digits/{train,dev}
#
# Reads the audio and <system-dir>/feats/<set>. Writes <system-dir>/cmvn/<set>/{cmvn,reliability}
# as ark and scp, and `weights` for weighted decoding. A system without CMVN gets statistics that
# change nothing. `robustfeat finished-feats` then gives the features that a model takes.

no_pipes=false  # refuse wav.scp entries that are commands
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 2 "$@"

run_step cmvn --no-pipes="$no_pipes" -- "$@"
