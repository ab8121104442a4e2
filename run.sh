#!/usr/bin/env bash
# Prepare a corpus, add noise, compute features, train and decode GMM-HMMs, and print the word
# error rate for each noise and SNR. A rerun reuses whatever still matches.
#
# Usage: ./run.sh [options]
#        ./run.sh --test [-- PYTEST-ARGUMENTS]

stage=1       # the first stage to run: 1 data, 2 noise, 3 features, 4 CMVN, 5 train, 6 decode, 7 score
stop_stage=7  # the last stage to run
check=        # a results.json or experiment folder: fail if this run is worse than it
test=false    # run the tests instead of the recipe

# shellcheck source=local/common.sh
. "$(dirname "$0")/local/common.sh"

if $test; then
  cd "$ROBUSTFEAT_ROOT"
  exec .venv/bin/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup "$@"
fi

[[ $stage =~ ^[0-9]$ && $stop_stage =~ ^[0-9]+$ && $stage -le 7 && $stage -le $stop_stage ]] ||
  die "there are no stages from '$stage' to '$stop_stage'. They run from 1 to 7."

if [[ -n $test_sets && $stop_stage -ge 7 ]]; then
  die "the tables need every test set: with --test-sets, give --stop-stage 6 or less."
fi

if [ -n "$check" ]; then
  if [ "$stop_stage" -lt 7 ] || $dev_only; then
    die "--check needs the test sets to be scored: leave out --stop-stage and --dev-only."
  fi
  # A copy, since BASE may be the very file that stage 7 is about to write.
  [ ! -d "$check" ] || check=$check/results.json
  base=$(mktemp)
  trap 'rm -f "$base"' EXIT
  cp -- "$check" "$base" || exit 2
fi

[ "$repeat" -eq 1 ] || die "--repeat is for one stage's script. Did you mean --repeats $repeat?"

settings=()
for script in "$ROBUSTFEAT_ROOT"/local/0[1-7]_*.sh; do
  number=${script##*/0}
  number=${number%%_*}
  [[ $number -ge $stage && $number -le $stop_stage ]] || continue
  # From stage 3 on, once for each repeat. The first training comes last: its report takes them in.
  for ((repeat = number >= 3 ? repeats : 1; repeat >= 1; repeat--)); do
    own=("${options[@]}" --sweep="$sweep" --repeat="$repeat")
    if [[ $number -ge 3 && -z ${settings[repeat]:-} ]]; then  # the data is there, so they are final
      expected=(sets)
      [ "$number" -eq 3 ] || expected+=(systems)
      settings[repeat]=$(robustfeat stage-settings "${own[@]}" --expect "${expected[@]}")
    fi
    ROBUSTFEAT_SETTINGS=${settings[repeat]:-} "$script" "${own[@]}" --repeats="$repeats" \
      --no-report="$no_report"
  done
done

if [ -n "$check" ]; then
  announce "Checking against $check"
  robustfeat check "$base" "${options[@]}"
fi
