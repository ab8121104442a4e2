#!/usr/bin/env bash
# Stage 5: a GMM-HMM from a flat start, and its decoding graph, for each system.
# gmm-tuned tries several on the development set; tied and hybrid are then trained
# on that model's alignment.
# Writes <exp-dir>/<system>/{final.mdl,tree,HCLG.fst,words.txt}.
#
# Usage: local/05_train.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"

announce "Stage 5: training"
step train backend
