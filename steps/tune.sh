#!/usr/bin/env bash
# Choose each system's insertion penalty and LM weight on a development set.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step tune "$@"  # --help lists the arguments and options
