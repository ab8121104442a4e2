# shellcheck shell=bash
# Source this after the defaults of a step in this folder. It parses the options, as
# steps/job_options.sh does, and defines how a step is reused and how its programs are run.

# shellcheck source=steps/job_options.sh
. "$(dirname "${BASH_SOURCE[0]}")/../job_options.sh"
export LC_ALL=C  # for awk's decimal points, and the order of file names

# make_once "$@": the last argument is the folder to write, and the others are what it is made from.
# If that folder still matches them, the options and this script, the script ends here. Otherwise it
# is started again, with paths that are safe in Kaldi's pipes and in $cmd, and with an empty folder.
# That folder is stamped and takes the output's place when the script has succeeded.
make_once() {
  [ -z "${ROBUSTFEAT_MAKING:-}" ] || return 0
  exec robustfeat step script --nj="$nj" --cmd="$cmd" --log-dir="$log_dir" --force="$force" \
    --settings="$(options_of "$0")" -- "$(CDPATH='' cd -- "$(dirname "$0")" && pwd)/${0##*/}" "$@"
}

# list_unaligned: writes $dir/unaligned, the utterances of $data that no $dir/ali.<part> holds.
declare data dir
list_unaligned() {
  local count total names
  here aligned copy-int-vector "ark:cat $dir/ali.* |" ark,t:- | cut -d ' ' -f 1 | sort |
    comm -13 - <(cut -d ' ' -f 1 "$data/utterances") >"$dir/unaligned"
  [ -s "$dir/unaligned" ] || return 0
  count=$(grep -c '' "$dir/unaligned") total=$(grep -c '' "$data/utterances")
  names=$(head -n 10 "$dir/unaligned" | paste -s -d ' ' -)
  echo "warning: $count of $total utterances do not fit their transcripts, and are left out:" \
    "$names. $ROBUSTFEAT_MAKING/unaligned lists them all." >&2
  ((count < total)) || _refuse "no utterance could be aligned"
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
