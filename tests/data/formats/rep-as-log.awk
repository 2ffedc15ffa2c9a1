# Rewrites a .rep file that gives each block a new id, as `heaplab convert` does, in the format
# named by -v format=: mtrace, valgrind, heaptrack-raw, heaptrack or csv. The last three have no
# realloc, so there it becomes a free and an allocation.

function allocate(id, size) {
    if (format == "mtrace") printf "@ ./demo:[0x11a9] + 0x5a3%08x0 %#x\n", id, size
    if (format == "valgrind") printf "--4242-- malloc(%d) = 0x%X0\n", size, id + 1
    if (format == "heaptrack-raw") printf "+ %x 1f 5a3%08x0\n", size, id
    if (format == "heaptrack") {
        if (!(size in site)) { site[size] = sites++; printf "a %x 1f\n", size }
        printf "+ %x\n", site[size]
    }
    born[id] = ++now
    size_of[id] = size
}

function release(id) {
    if (format == "mtrace") printf "@ ./demo:[0x11f0] - 0x5a3%08x0\n", id
    if (format == "valgrind") printf "--4242-- free(0x%X0)\n", id + 1
    if (format == "heaptrack-raw") printf "- 5a3%08x0\n", id
    if (format == "heaptrack") printf "- %x\n", site[size_of[id]]
    if (format == "csv") printf "b%d,%d,%d,%d\n", id, born[id], ++now, size_of[id]
    delete born[id]
    delete size_of[id]
}

function reallocate(id, size) {
    if (format == "mtrace") {
        printf "@ ./demo:[0x1234] < 0x5a3%08x0\n@ ./demo:[0x1234] > 0x5a3%08x0 %#x\n", id, id, size
    } else if (format == "valgrind") {
        printf "--4242-- realloc(0x%X0,%d) = 0x%X0\n", id + 1, size, id + 1
    } else {
        release(id)
        allocate(id, size)
    }
}

BEGIN {
    if (format == "mtrace") print "= Start"
    if (format ~ /^heaptrack/) print "v 10400 3"
    if (format == "csv") print "id,lower,upper,size"
}
$1 == "a" { allocate($2, $3) }
$1 == "r" { reallocate($2, $3) }
$1 == "f" { release($2) }
END { if (format == "csv") for (id in born) printf "b%d,%d,%d,%d\n", id, born[id], now + 1, size_of[id] }
