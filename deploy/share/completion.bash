# Completion for troupe. Commands and options come from the binary's own help.

_troupe_choices() {
  local troupe=$1 current=$2 previous=$3 command=${COMP_WORDS[1]}
  # Bash splits --simd=avx2 at the equals sign.
  [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
  if ((COMP_CWORD == 1)); then
    "$troupe" --help | sed -nE 's/^  ([a-z]+) .*/\1/p'
    echo --help --version
  elif [[ $current == -* ]]; then
    "$troupe" "$command" --help | sed -nE 's/^  (-.,|   ) (--[a-z-]+).*/\2/p'
  elif [[ $previous == --simd ]]; then
    echo avx512 avx2 portable
  elif [[ $previous == --scheme ]]; then
    "$troupe" params | grep '^| .scheme. ' | cut -d '|' -f 5 | tr -d '`,'
  elif [[ $previous == ic || $previous == verify ]]; then
    "$troupe" ic | sed -nE 's/^([a-z][a-z0-9-]*) .*/\1/p'
  elif [[ $command == ic && ($previous == -P || $previous == --param) ]]; then
    "$troupe" ic --help "${COMP_WORDS[2]}" | sed -nE 's/^  ([a-z][a-z0-9_]*) .*default: .*/\1=/p'
  elif [[ $command == plot && ($previous == -k || $previous == --kind) ]]; then
    echo projection slice profile phase history
  elif [[ $command == plot && ($previous == -t || $previous == --type) ]]; then
    echo gas dm sinks stars bh all
  elif [[ $previous == --centre || $previous == --center ]]; then
    echo densest mass sink
  elif [[ $previous == --keep ]]; then
    echo entropy energy
  elif [[ $command == ctl ]]; then
    echo checkpoint snapshot stop
  fi
}

_troupe() {
  local choices
  choices=$(_troupe_choices "${1/#\~/$HOME}" "$2" "$3" 2>/dev/null)
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$2")
  # A value follows at once. Only a shell that is completing has compopt's options.
  [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null
}

# Where nothing matches, bash falls back on file names.
complete -o default -F _troupe troupe
