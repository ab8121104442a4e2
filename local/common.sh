# shellcheck shell=bash disable=SC2034  # the stages use the variables
# What run.sh and every stage script start with: strict mode, the options, and the environment.
set -euo pipefail

_recipe=$(dirname "${BASH_SOURCE[0]}")/..
# shellcheck source=path.sh
. "$_recipe/path.sh"
# shellcheck source=cmd.sh
. "$_recipe/cmd.sh"

corpus=         # digits, digits-crowd, an4, an4-rooms, librispeech, aurora2, synth or a YAML file; left out: digits, or synth if offline
systems=mfcc,cmvn,lsmn,rcmvn-energy,rcmvn,rcmvn2,robust,robust2  # names, families and YAML files, or all
engine=auto     # kaldi, embedded, or auto: your own Kaldi if it is found
backend=gmm     # the acoustic model: gmm, gmm-tuned, tied, hybrid, tri or tri-sat
training=clean  # the training set: clean or multi
nj=             # jobs at a time; left out: one a core
cmd=${cmd:-}    # what runs the jobs; see cmd.sh
quick=false     # a quarter of the test utterances and three SNRs
repeats=1       # train each system this many times, to measure what retraining does to its WER
dev_only=false  # leave the test sets alone, and print WER on the development set
test_sets=      # NAME,...: only these test sets. The tables need them all, so stop at stage 6
denoise=false   # decode enhanced copies of the sets, with the models trained on plain speech
strength=       # of --denoise, as in `robustfeat enhance`; left out: its default
no_pipes=false  # refuse wav.scp entries that are commands
ignore_case=false   # score words that differ only in letter case as the same
normalise_unicode=false  # score a composed letter as the same as the letter and a combining accent
characters=false    # count errors in characters, for text that is written without spaces
report_audio=false  # put audio of a licensed or user's corpus in report.html too
mirror=${ROBUSTFEAT_MIRROR:-}  # a folder or URL with an offline copy of the data
exp_dir=        # where models and results go; left out: exp/<corpus>
data_dir=       # where each corpus's data directories go; left out: data
no_report=false     # score, but leave the experiment's tables and report as they are
sweep=          # keep these systems apart, in <exp-dir>/sweeps/<this name>
repeat=1        # which of the --repeats a stage's script works on; run.sh goes through them all

# shellcheck source=steps/parse_options.sh
. "$_recipe/steps/parse_options.sh"

die() {
  echo "$0: $*" >&2
  exit 1
}

# One time-stamped line as a stage starts.
announce() {
  local which=
  ((repeat <= 1)) || which=" (repeat $repeat)"
  echo "$(date '+%H:%M:%S') $*$which" >&2
}

# in_background steps/NAME.sh ARGUMENTS: starts one step, which stops if the stage does.
# wait_for_background then prints its messages, and fails if it failed.
in_background() {
  _background_messages=$(mktemp)
  "$ROBUSTFEAT_ROOT/$1" "${@:2}" 2>"$_background_messages" &
  _background=$!
  trap 'kill "$_background" 2>/dev/null || true; rm -f "$_background_messages"' EXIT
}

wait_for_background() {
  local status=0
  wait "$_background" || status=$?
  trap - EXIT
  cat "$_background_messages" >&2
  rm -f "$_background_messages"
  return "$status"
}

# Checks the options, and sets the variables that the stages use:
#   corpus         the corpus, also where the options name none
#   data, exp      its data folder, and the experiment's folder
#   system_dirs    each system's folder in $exp
#   subdir         where those lie below $exp; empty except in a sweep or a repeat
#   suffix         of a repeat's training sets, such as _repeat2; empty for the first training
#   train          the acoustic model's training set
#   tests          the corpus's test sets, and any other $data/test_*; none with --dev-only
#   sets           $train, $data/dev and the tests: all that needs features
#   corpus_sets    every set that the corpus lists
#   model          the corpus's `model:` section
#   phone_lexicon  empty unless a system's fit needs a phone alignment; phone_model goes with it
#   side_fits      the systems to fit in the background, if that would use idle cores;
#                  side_dirs are their folders, and main_dirs those of the others
# With --denoise, these are the plain experiment's, and $sets has no tests; see use_denoised.
# --expect names what must be there already, and must match the options: clean, sets or systems.
load_settings() {
  # run.sh hands on what it has worked out, which saves each later stage half a second.
  _settings=${_handed_on:-$(robustfeat stage-settings "${options[@]}" --sweep="$sweep" \
    --repeat="$repeat" "$@")}
  eval "$_settings"
}

# From here on, the variables name the enhanced sets and the experiment that decodes them.
use_denoised() {
  data=$denoised_data exp=$denoised_exp
  system_dirs=("${denoised_dirs[@]}")
  sets=("${denoised_sets[@]}")
  tests=("${denoised_sets[@]:1}")
}

_handed_on=${ROBUSTFEAT_SETTINGS:-}
unset ROBUSTFEAT_SETTINGS
declare data exp subdir suffix train model phone_lexicon phone_model side_fits
declare denoised_data denoised_exp
declare -a system_dirs tests sets corpus_sets side_dirs main_dirs denoised_dirs denoised_sets

# The stages name the steps as one would in the recipe's folder. Called from another, in which the
# user's relative paths must keep their meaning, each of those names becomes a function.
if ! [ . -ef "$ROBUSTFEAT_ROOT" ]; then
  for _step in "$ROBUSTFEAT_ROOT"/steps/{,tri/}*.sh; do
    _step=${_step#"$ROBUSTFEAT_ROOT"/}
    [[ $_step == *[^[:alnum:]_./-]* ]] || eval "$_step() { \"\$ROBUSTFEAT_ROOT\"/$_step \"\$@\"; }"
  done
fi

testing=false
[ "${test-}" != true ] || testing=true
$testing || [ $# -eq 0 ] || die "unexpected argument '$1'. See $0 --help."
[[ $nj =~ ^([1-9][0-9]*)?$ ]] || die "--nj takes a positive number, not '$nj'."
[[ $repeats =~ ^[1-9][0-9]*$ ]] || die "--repeats takes a positive number, not '$repeats'."
[[ $repeat =~ ^[1-9][0-9]*$ ]] || die "--repeat takes a positive number, not '$repeat'."
if ((repeats > 1 || repeat > 1)) && [[ $dev_only == true || -n $sweep ]]; then
  die "repeats are scored on the test sets of a plain run: leave out --dev-only and --sweep."
fi

options=(--corpus="$corpus" --systems="$systems" --engine="$engine" --backend="$backend"
  --training="$training" --cmd="$cmd" --mirror="$mirror" --exp-dir="$exp_dir"
  --data-dir="$data_dir")
[ -z "$nj" ] || options+=(--nj="$nj")
! $quick || options+=(--quick)
! $dev_only || options+=(--dev-only)
[ -z "$test_sets" ] || options+=(--test-sets="$test_sets")
! $denoise || options+=(--denoise)
[ -z "$strength" ] || options+=(--strength="$strength")
! $no_pipes || options+=(--no-pipes)
! $ignore_case || options+=(--ignore-case)
! $normalise_unicode || options+=(--normalise-unicode)
! $characters || options+=(--characters)
! $report_audio || options+=(--report-audio)

"$ROBUSTFEAT_ROOT/local/setup.sh" --with-tests "$testing"
hash -r
