# shellcheck shell=bash disable=SC2034  # the scripts use the variables
# Source this after the defaults of a script whose own lines run jobs. It adds the options that all
# such scripts have, and parses the options.

# shellcheck source=steps/environment.sh
. "$(dirname "${BASH_SOURCE[0]}")/environment.sh"

nj=           # jobs at a time; left out: one a core
cmd=${cmd:-}  # what runs the jobs; see cmd.sh
log_dir=      # for the jobs' logs; left out: log/ beside the first output
force=false   # also make the outputs again that still match

# shellcheck source=steps/parse_options.sh
. "$ROBUSTFEAT_ROOT/steps/parse_options.sh"
