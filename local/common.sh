# shellcheck shell=bash disable=SC2034  # the stages use the variables
# What run.sh and every stage script start with: strict mode, the options, and the environment.

# shellcheck source=steps/environment.sh
. "$(dirname "${BASH_SOURCE[0]}")/../steps/environment.sh"

shopt -u patsub_replacement 2>/dev/null || true  # an & in a path stays text

corpus=         # digits, digits-crowd, an4, an4-rooms, librispeech, aurora2, aurora4, chime4, reverb, synth, a YAML file, or your table, manifest, folder or data directory; left out: digits, or synth if offline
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

_lists="systems test_sets"
# shellcheck source=steps/parse_options.sh
. "$ROBUSTFEAT_ROOT/steps/parse_options.sh"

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

# Checks the options, sets the variables that the stages use, and goes to the recipe's folder.
# --expect names what must be there already, and must match the options: clean, sets or systems.
load_settings() {
  local asked settings made
  asked=(--corpus="$corpus" --systems="$systems" --engine="$engine" --backend="$backend"
    --training="$training" --exp-dir="$exp_dir" --data-dir="$data_dir" --test-sets="$test_sets"
    --sweep="$sweep" --repeat="$repeat" ${strength:+--strength="$strength"})
  ! $quick || asked+=(--quick)
  ! $dev_only || asked+=(--dev-only)
  ! $denoise || asked+=(--denoise)
  settings=$(robustfeat stage-settings "${asked[@]}" "$@" && echo end)
  {
    read -r corpus         # also where the options name none
    read -r data           # its data folder, such as data/digits
    read -r exp            # the experiment that trains the models, such as exp/digits
    read -r denoised_data  # where --denoise puts the enhanced sets
    read -r results        # the experiment that decodes: $exp, or exp/digits_denoise
    read -r fell_back      # a file that stage 1 leaves when it is offline, and takes synth
    read -r model          # the corpus's `model:` section
    read -r phone_model    # that of the model whose alignments label the frames for the fits
    read -r phone_lexicon  # its lexicon; empty unless a system's fit needs those labels
    IFS=/ read -ra names       # of the systems
    IFS=/ read -ra made        # every set that the corpus lists
    IFS=/ read -ra test_names  # the corpus's test sets and any other $data/test_*
  } <<<"$settings"

  subdir=${sweep:+sweeps/$sweep}  # where the systems' folders lie below $exp
  suffix=                         # of a repeat's training sets
  ((repeat == 1)) || subdir=repeats/$repeat suffix=_repeat$repeat
  train=$data/train$suffix        # the acoustic model's training set
  [ "$training" = clean ] || train=$data/train_$training$suffix
  system_dirs=("${names[@]/#/$exp/${subdir:+$subdir/}}")
  corpus_sets=("${made[@]/#/$data/}")
  tests=(${test_names[@]+"${test_names[@]/#/$data/}"})  # none with --dev-only
  sets=("$train" "$data/dev")     # all that needs features in $exp
  $denoise || sets+=(${tests[@]+"${tests[@]}"})
  cd "$ROBUSTFEAT_ROOT"
}

# With --denoise: from here on, the variables name the enhanced sets and their experiment.
use_denoised() {
  system_dirs=("${names[@]/#/$results/${subdir:+$subdir/}}")
  data=$denoised_data exp=$results
  tests=(${test_names[@]+"${test_names[@]/#/$data/}"})
  sets=("$data/dev" ${tests[@]+"${tests[@]}"})
}

# Our commands and steps still take relative paths from the folder that the user is in.
export ROBUSTFEAT_CALLER=$PWD
robustfeat() {
  (cd "$ROBUSTFEAT_CALLER" && command robustfeat "$@")
}

[[ ${test-} == true || $# -eq 0 ]] || die "unexpected argument '$1'. See $0 --help."
[[ $nj =~ ^([1-9][0-9]*)?$ ]] || die "--nj takes a positive number, not '$nj'."
[[ $repeats =~ ^[1-9][0-9]*$ ]] || die "--repeats takes a positive number, not '$repeats'."
[[ $repeat =~ ^[1-9][0-9]*$ ]] || die "--repeat takes a positive number, not '$repeat'."
if ((repeats > 1 || repeat > 1)) && [[ $dev_only == true || -n $sweep ]]; then
  die "repeats are scored on the test sets of a plain run: leave out --dev-only and --sweep."
fi

"$ROBUSTFEAT_ROOT/local/setup.sh" --with-tests "$([ "${test-}" = true ] && echo true || echo false)"
hash -r
