#!/usr/bin/env bash
# Start systems' folders in another experiment, with links to their fitted state and their models.
#
# Usage: steps/link_systems.sh [options] <system-dir>... <exp-dir>
#  e.g.: steps/link_systems.sh exp/digits/cmvn exp/digits_denoise
#
# <exp-dir>/<system> gets features and hypotheses of its own. So one model can decode other
# versions of the same sets. Run this again after training, to link the model too.

subdir=  # put the systems' folders here, below <exp-dir>
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 2 "$@"

run_step link --subdir="$subdir" -- "$@"
