# Completion for exadet in bash. It reads the names from the command itself.

_exadet_names() { # the first word of each entry under a heading of --help
    "$1" --help | sed -n "/^$2:/,/^\$/s/^  \(-., \)\{0,1\}\([a-z-]*\).*/\2/p"
}

_exadet_choices() { # which the command lists when it is given none
    "$1" det "$2=" 2>&1 | sed -n 's/.* are //p' | tr -d ,
}

_exadet() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words=""
    [[ $word == = ]] && word=""
    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
    if [[ $previous =~ ^--(method|format|header|labels|totals|decimal|rounded|both-ways|names)$ ]]; then
        words=$(_exadet_choices "$1" "$previous")
    elif [[ $previous == --device ]]; then
        words="auto cpu cuda"
    elif [[ $word == -* ]]; then
        words=$(_exadet_names "$1" Options)
    elif ((COMP_CWORD == 1)); then
        words=$(_exadet_names "$1" Commands)
    elif [[ ${COMP_WORDS[1]} == generate || ${COMP_WORDS[1]} == bench || ${COMP_WORDS[1]} == report ]]; then
        words=$(_exadet_names "$1" Families | sed 's/$/:/')
        compopt -o nospace 2>/dev/null
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _exadet exadet
