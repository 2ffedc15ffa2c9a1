#!/usr/bin/env bash
# Prints a plotted run's verdicts as a Markdown page: scripts/verdicts.sh RUN >docs/verdicts.md
set -euo pipefail

table=${1:?usage: scripts/verdicts.sh RUN}/tables/claims.md
if [[ ! -f $table ]]; then
    echo "$table is missing: run heaplab claims -o RUN, and then heaplab plot RUN" >&2
    exit 2
fi

# The table's cells are already escaped, so " | " is never part of one.
awk '
    function cell(name) { return name in column ? cells[column[name]] : "" }
    function number(name) { return cell(name) == "" ? "" : sprintf("%.4g", cell(name)) }
    { count = split(substr($0, 3, length($0) - 4), cells, / \| /) }
    NR == 1 { for (i = 1; i <= count; i++) column[cells[i]] = i }
    NR > 2 {
        verdict = cell("verdict") == "" ? "none" : cell("verdict")
        interval = number("low") == number("high") ? "" : " (" number("low") " to " number("high") ")"
        rows = rows sprintf("| %s | %s%s | %s | %s%s | %s |\n", cell("claim"), verdict,
            cell("timed") == "yes" ? "\\*" : "", number("predicted"), number("measured"), interval,
            cell("quantity"))
        clauses = cell("conditions")
        gsub(/\)\. /, ").\n- ", clauses)
        details = details sprintf("\n## %s: %s\n\n%s\n\n- %s\n", cell("claim"), verdict,
            cell("statement"), clauses)
    }
    END {
        print "# Verdicts\n"
        print "[Claims](claims.md) gives the method and the criteria. The numbers, with their 95% interval,"
        print "are those of the first condition of each claim; the verdict is on all of them. An asterisk"
        print "marks one that rests on time, and so on the machine.\n"
        print "| claim | verdict | predicted | measured | quantity |\n|---|---|--:|--:|---|"
        printf "%s%s", rows, details
    }' "$table"
