# Shared by every bats file: each test runs in an empty folder, with heaplab on the PATH.
# shellcheck disable=SC2034,SC2154 # the tests use what is set here, and bats sets $output

bats_require_minimum_version 1.5.0

ROOT=$(cd "$BATS_TEST_DIRNAME/../.." && pwd)
DATA=$ROOT/tests/data
PATH=$ROOT/build:$PATH
# Tests run side by side and judge no times, so none need wait for the machine.
export HEAPLAB_LOCK=

setup() {
    cd "$BATS_TEST_TMPDIR" || return
}

# field COLUMN [ROW]: a value from the CSV in $output. Rows count from 1.
field() {
    awk -v column="$1" -v row="${2:-1}" '
        { quoted = 0; n = 1; split("", cell)
          for (i = 1; i <= length($0); i++) {
              c = substr($0, i, 1)
              if (c == "\"" && quoted && substr($0, i + 1, 1) == "\"") cell[n] = cell[n] substr($0, ++i, 1)
              else if (c == "\"") quoted = !quoted
              else if (c == "," && !quoted) n++
              else cell[n] = cell[n] c
          } }
        NR == 1 { for (i = 1; i <= n; i++) if (cell[i] == column) wanted = i }
        NR == row + 1 && wanted { print cell[wanted]; found = 1 }
        END { if (!found) print "no such cell" }' <<<"$output"
}

# between LOW VALUE HIGH
between() {
    awk -v low="$1" -v value="$2" -v high="$3" \
        'BEGIN { exit !(value ~ /^-?[0-9.]+$/ && low <= value + 0 && value + 0 <= high) }' ||
        { echo "$2 is not between $1 and $3" && false; }
}

# write_trace FILE LINE...: a .trace file of those operations.
write_trace() {
    local file=$1
    shift
    printf '%s\n' 'heaplab-trace 1' begin "$@" end >"$file"
}

# build_plugin SOURCE LIBRARY: for a plug-in that many tests of one file use.
build_plugin() {
    cc -O1 -shared -fPIC -I"$ROOT/allocators" -o "$2" "$1"
}
