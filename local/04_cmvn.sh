#!/usr/bin/env bash
# Stage 4: each frame's reliability, and CMVN statistics from the reliable frames.
# Writes <exp-dir>/<system>/cmvn/<set>/{reliability,cmvn}.{ark,scp}.
#
# Usage: local/04_cmvn.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 4: CMVN"
load_settings --expect sets systems

steps/compute_reliable_cmvn.sh --nj "$nj" --cmd "$cmd" --no-pipes "$no_pipes" \
  "${system_dirs[@]}" "${sets[@]}"
