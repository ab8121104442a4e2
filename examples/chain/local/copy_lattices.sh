#!/usr/bin/env bash
# Give each noisy copy the lattice of its clean utterance.
# Usage: local/copy_lattices.sh <data-dir> <gmm-dir> <dir>
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
data=$1 lats=$2/lats dir=$3

prefixes=$(cut -d - -f 1 "$data/spk2utt" | uniq | paste -s -d ' ' -)
steps/copy_lat_dir.sh --nj "$(jobs_for "$data")" --cmd "$cmd" --prefixes "$prefixes" \
  --include-original false "$data" "$lats" "$dir"
