#!/usr/bin/env bash
# Make a lang directory: the symbol tables, the HMM topology, the lexicon L and the grammar G.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step lang "$@"  # --help lists the arguments and options
