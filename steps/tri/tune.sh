#!/usr/bin/env bash
# Choose each system's LM weight and insertion penalty on a development set's lattices.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/../environment.sh"
exec robustfeat step tune-lattices "$@"  # --help lists the arguments and options
