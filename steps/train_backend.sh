#!/usr/bin/env bash
# Train tied mixtures or a network for each system, on a GMM's alignment.
#
# Usage: steps/train_backend.sh [options] <data-dir> <lang-dir> <system-dir>...
#  e.g.: steps/train_backend.sh --kind tied data/an4/train data/an4/lang exp/an4_tied/cmvn
#
# Reads what steps/train_model.sh wrote, and writes <system-dir>/<kind>. To decode with it, pass
# --backend <kind> to steps/tune.sh and steps/decode_sets.sh.

kind=tied    # tied or hybrid
aligner=     # the system folder whose GMM aligns for all; left out: each system's own
engine=auto  # kaldi, embedded, or auto: your own Kaldi if it is found
model=       # the `model:` section of a corpus file, as one line; left out: the lang directory's
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 3 "$@"
expect_files "$1/text" "$2"/{topo,L.fst,lexicon.txt}

run_step backend --kind="$kind" --aligner="$aligner" --engine="$engine" --model="$model" -- "$@"
