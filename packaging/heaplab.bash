# Completion for heaplab. The command itself knows what can follow; this adds the paths.

_heaplab() {
    local program=${1/#\~/$HOME} current=$2 line=${COMP_LINE:0:COMP_POINT} answer=()
    mapfile -t answer < <("$program" --complete "$line" 2>/dev/null)

    # Bash also breaks words at : and =, and replaces only what follows the last break.
    local word=${line##*[[:space:]\"\']}
    local kept=${word%"$current"}
    COMPREPLY=("${answer[@]:1}")
    COMPREPLY=("${COMPREPLY[@]#"$kept"}")
    if [[ ${COMPREPLY[0]-} == *= ]]; then compopt -o nospace 2>/dev/null; fi

    # Paths are offered once no name fits, since bash quotes a whole list or none of it.
    ((${#COMPREPLY[@]} == 0)) || return 0
    case ${answer[0]-} in
    files) compopt -o default 2>/dev/null ;;
    folders) compopt -o dirnames 2>/dev/null ;;
    programs)
        compopt -o filenames 2>/dev/null
        mapfile -t COMPREPLY < <(compgen -c -- "$current" | sort -u)
        ;;
    esac
    return 0
}

complete -F _heaplab heaplab
