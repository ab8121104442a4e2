# shellcheck shell=bash
# Source this after the defaults of a step in this folder. It parses the options, as
# steps/job_options.sh does, and defines how a step is reused and how its programs are run.

# shellcheck source=steps/job_options.sh
. "$(dirname "${BASH_SOURCE[0]}")/../job_options.sh"
export LC_ALL=C  # for awk's decimal points, and the order of file names

# make_once "$@": the last argument is the folder to write, and the others are what it is made from.
# If that folder still matches them, the options and this script, the script ends here. Otherwise
# it goes on with the folder emptied, and the folder is stamped when the script has succeeded.
# The script is started again for this, with paths that are safe in Kaldi's pipes and in $cmd.
make_once() {
  if [ -n "${ROBUSTFEAT_MAKING:-}" ]; then
    unset ROBUSTFEAT_MAKING
    return
  fi
  local name settings=()
  while read -r name; do
    settings+=(--setting="$name=${!name}")
  done < <(sed -n 's/^\([a-z_]*\)=.*  # .*/\1/p' "$0")
  exec robustfeat tri make-once --nj="$nj" --cmd="${cmd:-robustfeat run}" --log-dir="$log_dir" \
    --force="$force" ${settings[@]+"${settings[@]}"} -- "$0" "$@"
}

# each_part LOG-NAME COMMAND...: one job for each of the $parts parts, and $nj of them at a time.
# The data alone decides the parts, so sums are taken in one order whatever --nj is.
declare parts
each_part() {
  # shellcheck disable=SC2086  # $cmd holds a program and its options
  $cmd ${nj:+--max-jobs-run "$nj"} JOB=1:"$parts" "$log_dir/$1.JOB.log" set -o pipefail \; "${@:2}"
}

# one_job LOG-NAME COMMAND...: for work that cannot be split, and is too heavy for a login node.
one_job() {
  $cmd "$log_dir/$1.log" set -o pipefail \; "${@:2}"
}

# here LOG-NAME COMMAND...: for work that takes less time than a queue would.
here() {
  local log=$log_dir/$1.log
  "${@:2}" 2>"$log" && return
  echo "$0: $2 failed. The end of $log:" >&2
  tail -n 15 "$log" >&2
  exit 1
}
