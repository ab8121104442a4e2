# shellcheck shell=bash
# Source this after a script's defaults. It sets them from the options at the front of "$@",
# and leaves the remaining arguments there.
#
# Every lower-case variable that is already defined is an option: num_iters is set by
# --num-iters 5, --num_iters 5 or --num-iters=5. One that holds true or false is a flag, whose
# value may be left out. --help prints the script's opening comment, and each default that is
# written as `name=value  # comment`.
#
# If an option is given twice, the later value wins, as in Kaldi, and a warning says so. But the
# values of an option that $_lists names are joined by a comma, and one in $_once is refused.

_print_help() {
  local _line _name _default='^([[:lower:]][[:lower:][:digit:]_]*)=.*[[:space:]]# (.*)$'
  sed -n -e '/^#!/d' -e '/^# shellcheck/d' -e '/^#/!q' -e 's/^# \{0,1\}//p' "$0"
  printf '\nOptions:\n'
  # The defaults are in the script itself, or in a file through which it sources this one.
  cat "${BASH_SOURCE[@]:2}" | while IFS= read -r _line; do
    [[ $_line =~ $_default ]] || continue
    _name=${BASH_REMATCH[1]}
    [ -n "${!_name+defined}" ] || continue
    printf '  --%-20s %s%s\n' "${_name//_/-}" "${BASH_REMATCH[2]}" "${!_name:+ (default: ${!_name})}"
  done
}

_refuse() {
  echo "$0: $1. See $0 --help." >&2
  exit 1
}

# For the script to call afterwards: expect_arguments COUNT "$@"
expect_arguments() {
  [ $(($# - 1)) -eq "$1" ] || _refuse "expected $1 arguments, but got $(($# - 1))"
}

expect_files() {
  local file
  for file; do
    [ -f "$file" ] || _refuse "there is no file $file"
  done
}

# options_of FILE: `--name=value` for each option whose default is in that file, a line each.
options_of() {
  local _name
  sed -n 's/^\([a-z][a-z0-9_]*\)=.*/\1/p' "$1" | LC_ALL=C sort -u | while read -r _name; do
    [ -z "${!_name+defined}" ] || printf '%s\n' "--$_name=${!_name}"
  done
}

_given=
while [ $# -gt 0 ]; do
  case $1 in
    -h | --help) _print_help; exit 0 ;;
    --) shift; break ;;
    -?*) ;;
    *) break ;;
  esac
  _option=${1%%=*}
  _name=${_option#--}
  _name=${_name//-/_}
  if ! [[ $_name =~ ^[[:lower:]][[:lower:][:digit:]_]*$ ]] || [ -z "${!_name+defined}" ]; then
    _refuse "there is no option $_option"
  fi
  case ${!_name} in true | false) _flag=true ;; *) _flag=false ;; esac

  if [ "$_option" != "$1" ]; then
    _value=${1#*=}
  elif $_flag && [ "${2-}" != true ] && [ "${2-}" != false ]; then
    _value=true
  elif [ $# -ge 2 ] && [[ $2 != --* ]]; then
    _value=$2
    shift
  else
    _refuse "$_option needs a value"
  fi
  shift

  if $_flag && [ "$_value" != true ] && [ "$_value" != false ]; then
    _refuse "$_option takes true or false, not '$_value'"
  fi
  if [[ $_given == *" $_name "* && -n ${!_name} && ${!_name} != "$_value" ]]; then
    if [[ " ${_lists:-} " == *" $_name "* ]]; then
      _value=${!_name},$_value
    elif [[ " ${_once:-} " == *" $_name "* ]]; then
      _refuse "$_option is given twice, as '${!_name}' and as '$_value'"
    else
      echo "warning: $_option is given twice: '$_value' replaces '${!_name}'." >&2
    fi
  fi
  _given+=" $_name "
  printf -v "$_name" %s "$_value"
done
unset _option _name _flag _value _given
