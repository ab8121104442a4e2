# shellcheck shell=bash
# Source this after the defaults of a step that runs jobs. It adds the options that all such steps
# have, sets up the environment, and parses the options.
set -euo pipefail

_steps=$(dirname "${BASH_SOURCE[0]}")
# shellcheck source=path.sh
. "$_steps/../path.sh"
# shellcheck source=cmd.sh
. "$_steps/../cmd.sh"

nj=           # jobs at a time; left out: one a core
cmd=${cmd:-}  # what runs the jobs; see cmd.sh
log_dir=      # for the jobs' logs; left out: log/ beside the first folder that is written
force=false   # also make the outputs again that still match

# shellcheck source=steps/parse_options.sh
. "$_steps/parse_options.sh"

# run_step NAME [OPTIONS] -- FOLDERS: finds the stale outputs, and makes them as `$cmd JOB=1:$nj`.
# It takes the script's place, so that a signal to the script reaches it. Nothing runs after it.
run_step() {
  local step=(robustfeat step "$1" --nj="$nj" --cmd="$cmd" --log-dir="$log_dir")
  ! $force || step+=(--force)
  exec "${step[@]}" "${@:2}"
}

# expect_at_least COUNT "$@"
expect_at_least() {
  [ $(($# - 1)) -ge "$1" ] || _refuse "expected at least $1 arguments, but got $(($# - 1))"
}
