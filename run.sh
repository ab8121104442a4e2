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

_once=check
# shellcheck source=local/common.sh
. "$(dirname "$0")/local/common.sh"

if $test; then
  cd "$ROBUSTFEAT_ROOT"
  unset ROBUSTFEAT_CALLER  # each test has a working folder of its own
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

for script in "$ROBUSTFEAT_ROOT"/local/0[1-7]_*.sh; do
  number=${script##*/0}
  number=${number%%_*}
  [[ $number -ge $stage && $number -le $stop_stage ]] || continue
  # From stage 3 on, once for each repeat. The first training comes last: its report takes them in.
  for ((repeat = number >= 3 ? repeats : 1; repeat >= 1; repeat--)); do
    IFS=$'\n' read -rd '' -a options < <(options_of "$ROBUSTFEAT_ROOT/local/common.sh") || true
    "$script" "${options[@]}"
  done
done

if [ -n "$check" ]; then
  repeat=1
  announce "Checking against $check"
  load_settings --expect sets systems
  robustfeat compare --systems="$(IFS=, && echo "${names[*]}")" \
    --markdown="$results/check.md" --junit="$results/check.xml" "$base" "$results"
fi
