#!/usr/bin/env bash
# A Python function, through the recipe to a table, and through the gate.
# Run it in the recipe's folder. Options, such as --corpus an4, go to run.sh.
set -euo pipefail
exp=exp/my_front_end

./run.sh --systems "mfcc,$(dirname "$0")/my_front_end.yaml" --exp-dir "$exp" "$@"
# shellcheck source=path.sh
. ./path.sh
robustfeat table --format markdown "$exp"
robustfeat compare "$exp" --pair mfcc mine  # exits with 1 if it is significantly worse than mfcc
