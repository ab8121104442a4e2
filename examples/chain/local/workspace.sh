# shellcheck shell=bash disable=SC2034,SC2154  # run.sh sets and uses the variables
# The bookkeeping of run.sh. It checks the options, lays out a folder like that of any Kaldi recipe
# and goes there, and defines how finished work is reused.

die() {
  echo "$0: $*" >&2
  exit 1
}

announce() {
  echo "$(date '+%H:%M:%S') $*" >&2
}

absolute() {
  [[ $1 == /* ]] && echo "$1" || echo "$caller/$1"
}

# read_row FEATURES: takes one entry of --features apart.
read_row() {
  local rest=+$1+
  with_mfcc=false with_ivectors=false with_enhance=false name=''
  [[ $rest != *+enhance+ ]] || with_enhance=true rest=${rest%enhance+}
  [[ $rest != +mfcc-hires+* ]] || with_mfcc=true rest=${rest#+mfcc-hires} name=+mfcc-hires
  if $with_mfcc && [[ $rest == +ivectors+* ]]; then
    with_ivectors=true rest=${rest#+ivectors} name+=+ivectors
  fi
  rest=${rest#+}
  system=${rest%+}
  system_name=${system##*[/:]}
  system_name=${system_name%.y*ml}
  [[ $system != *.y*ml* ]] || system=$(absolute "$system")
  name+=${system:++$system_name}
  name=${name#+}
  model_name=$name
  [ -n "$name" ] || die "--features: '$1' names no features. See $0 --help."
  ! $with_enhance || name+=+enhance
}

# note_contents FOLDER...: so that `once` notices a change to these folders of the recipe's.
note_contents() {
  local folder
  for folder; do
    find -L "$folder" -type f ! -name .stamp -exec cksum {} + | sort | cksum | sed "s|\$| $folder|"
  done >>.contents
}

# What stands for a folder or a file among a step's arguments. Nothing, for any other word.
identity() {
  if [ -f "$1/.done" ]; then
    cat "$1/.done"
  elif [[ $1 == exp/*/* && -f ${1%/*}/.done ]]; then  # a part of a step's output
    cat "${1%/*}/.done"
  elif [[ $1 == local/*.sh || $1 == conf/* ]]; then
    sed -e 's/[[:space:]]# .*//' -e '/^[[:space:]]*#/d' -e 's/[[:space:]]*$//' -e '/^$/d' "$1"
  else
    awk -v folder="$1" '$3 == folder' .contents
  fi
}

# once COMMAND... OUT: runs the command, unless the folder OUT came from the same script, arguments,
# inputs and $depends_on. A trained model that is replaced moves to OUT.backup.
once() {
  local out=${*: -1} word wanted log
  wanted=$({
    echo "$* ${depends_on:-}"
    for word in "${@:1:$#-1}"; do identity "$word"; done
  } | cksum)
  [ "$wanted" != "$(cat "$out/.done" 2>/dev/null)" ] || return 0
  if [ -f "$out/.done" ] && [ "$1" = local/train.sh ]; then
    echo "warning: $PWD/$out was trained in another way, and moves to ${out##*/}.backup." >&2
    rm -rf "$out.backup"
    mv "$out" "$out.backup"
  fi
  rm -rf "$out"
  log=log/${out//\//.}.log
  echo "# $*" >"$log"
  if ! "$@" >>"$log" 2>&1; then
    tail -n 20 "$log" >&2
    die "$1 failed. See $PWD/$log."
  fi
  echo "$wanted" >"$out/.done"
}

# sample_features STATE: a checksum of one utterance's features. New weights or code change it.
sample_features() {
  head -n 1 data/train_clean/wav.scp |
    robustfeat compute --system "$system" --state "$1/state" scp:- ark:- 2>.sample_errors | cksum ||
    die "$(cat .sample_errors)"
}

enhance_sets() {
  local names=(dev ${tests[@]+"${tests[@]}"})
  "$ROBUSTFEAT_ROOT/steps/denoise_sets.sh" --nj "$nj" --cmd "$cmd" "${names[@]/#/$data/}" "$1"
  ! grep -q -F " $1/dev" .contents || return 0
  note_contents "${names[@]/#/$1/}"
}

score() {
  robustfeat chain-score "${recipe_options[@]}" --training "$training" --exp-dir "$training" \
    --words exp/tree/graph/words.txt --command "$recorded_command" "$@"
}

caller=$PWD
scripts=${KALDI_ROOT:-}/egs/wsj/s5
[ -f "$scripts/steps/nnet3/chain/train.py" ] ||
  die "set KALDI_ROOT to a copy of Kaldi that has egs/wsj/s5/steps/nnet3/chain."
for program in robustfeat nnet3-chain-train python perl; do
  command -v "$program" >/dev/null || die "$program is not on PATH. See docs/chain.md."
done
! $use_gpu || cuda-compiled || die "--use-gpu needs a Kaldi that was built with CUDA."
[[ $training =~ ^(clean|multi)$ ]] || die "--training takes clean or multi, not '$training'."
[[ $seeds =~ ^[0-9]+(,[0-9]+)*$ && -z $(tr , '\n' <<<"$seeds" | sort | uniq -d) ]] ||
  die "--seeds takes different numbers, such as 1,2,3, not '$seeds'."
[[ $epochs =~ ^[0-9]*\.?[0-9]+$ && $epochs == *[1-9]* ]] ||
  die "--epochs takes a positive number, not '$epochs'."
for option in copies leaves dim layers train_jobs nj; do
  [[ ${!option} =~ ^[1-9][0-9]*$ ]] ||
    die "--${option//_/-} takes a positive whole number, not '${!option}'."
done
[[ $features == *[!,]* ]] || die "--features names no features. See $0 --help."
for row in ${features//,/ }; do
  read_row "$row"
  [ -z "$system" ] || robustfeat systems "$system" >/dev/null
done

# The tables record the options that decide a row's numbers, where they are not the defaults.
recorded_command="examples/chain/run.sh --corpus $corpus --training $training"
for option in seeds copies leaves dim layers epochs train_jobs quick characters; do
  grep -q "^$option=${!option} " "$example/run.sh" ||
    recorded_command+=" --${option//_/-} ${!option}"
done

[ ! -e "$corpus" ] || corpus=$(absolute "$corpus")
recipe_options=(--corpus "$corpus" ${data_dir:+--data-dir "$(absolute "$data_dir")"})
for option in quick dev_only ignore_case normalise_unicode characters; do
  ! ${!option} || recipe_options+=("--${option//_/-}")
done
listing=$(robustfeat chain-sets "${recipe_options[@]}")
data=${listing%%$'\n'*}
read -ra tests <<<"$(tail -n +2 <<<"$listing" | paste -s -d ' ' -)"

exp_dir=$(absolute "${exp_dir:-$ROBUSTFEAT_ROOT/exp/${data##*/}_chain}")
for folder in "$data" "$exp_dir"; do
  [[ $folder =~ ^[[:alnum:]/._+@-]+$ && $folder != *JOB* ]] ||
    die "Kaldi's scripts cannot work in '$folder'. Choose a path of letters, digits and ./_+@-" \
      "with --data-dir and --exp-dir."
done
[ -f "$exp_dir/.contents" ] || [ -z "$(ls -A "$exp_dir" 2>/dev/null)" ] ||
  die "$exp_dir holds files that are not from this example. Pass another --exp-dir."
[[ -z $mirror || $mirror == *://* ]] || mirror=$(absolute "$mirror")
export ROBUSTFEAT_MIRROR=$mirror

mkdir -p "$exp_dir"/{conf,log}
cd "$exp_dir" || exit
: >.contents
ln -sfn "$scripts/steps" "$scripts/utils" "$example/local" .
printf 'export ROBUSTFEAT_ROOT=%q PATH=%q LC_ALL=C\n' "$ROBUSTFEAT_ROOT" "$PWD/utils:$PATH" >path.sh
printf 'cmd=%q nj=%q use_gpu=%q\n' "$cmd" "$nj" "$use_gpu" >cmd.sh
# shellcheck source=/dev/null
. ./path.sh
note_contents "$data"/{lang,train,dev} ${tests[@]+"${tests[@]/#/$data/}"}
