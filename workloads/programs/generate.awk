# Writes one of the programs' larger inputs: awk -v kind=KIND -v count=N -v seed=N -f generate.awk

# Park and Miller's generator is exact in floating point, so every awk gives the same text.
function below(bound) {
    state = state * 16807 % 2147483647
    return int(state / 2147483647 * bound)
}

# Small numbers are far commoner than large ones, as words' ranks are.
function skewed(bound) { return below(1 + below(1 + below(bound))) }

function one_of(choices,    list) { return list[1 + below(split(choices, list, " "))] }

function word_of_rank(rank,    text) {
    do {
        text = text substr("tnsrldmkpbgv", 1 + rank % 12, 1) substr("eaoiu", 1 + int(rank / 12) % 5, 1)
        rank = int(rank / 60)
    } while (rank)
    return text
}

function words(how_many,    text) {
    text = word_of_rank(skewed(9000))
    while (--how_many > 0) text = text " " word_of_rank(skewed(below(2) ? 200 : 9000))
    return text
}

function sentence() { return words(3 + below(14)) "." }

function write_prose(    i) { for (i = 0; i < count; i++) print sentence() }

function write_orders(head, line, between_lines, tail, between_orders,    i, left) {
    for (i = 1; i <= count; i++) {
        printf head, i, word_of_rank(60 + skewed(900)), word_of_rank(4000 + skewed(40))
        for (left = 1 + skewed(12); left > 0; left--) {
            printf line, word_of_rank(100 + skewed(2000)), 1 + below(9), 50 + below(9000)
            if (left > 1) printf "%s", between_lines
        }
        printf tail, words(1 + skewed(90))
        print (i < count ? between_orders : "")
    }
}

function write_json() {
    print "["
    write_orders("{\"id\":%d,\"customer\":\"%s\",\"city\":\"%s\",\"lines\":[",
                 "{\"item\":\"%s\",\"quantity\":%d,\"cents\":%d}", ",", "],\"note\":\"%s\"}", ",")
    print "]"
}

function write_xml() {
    print "<orders>"
    write_orders("<order id=\"%d\" customer=\"%s\" city=\"%s\">",
                 "<line item=\"%s\" quantity=\"%d\" cents=\"%d\"/>", "", "<note>%s</note></order>", "")
    print "</orders>"
}

function expression(depth,    left, operator) {
    if (depth == 0) return one_of("a b c n->key n->values[a&7] table[b&255] " (1 + below(99)))
    left = expression(below(depth))
    operator = one_of("+ - * ^ & |")
    return "(" left operator expression(depth - 1) ")"
}

function block(depth, callees,    text, left) {
    for (left = 1 + below(3); left > 0; left--) text = text statement(depth, callees)
    return "{" text "}"
}

function statement(depth, callees,    form, text) {
    form = below(depth ? 7 : 3)
    if (form == 0 && callees) return "c+=f" seed "_" below(callees) "(n,b,c);"
    if (form < 3) text = one_of("a+= b^= c= table[c&255]+= n->values[b&7]=")
    if (form < 3) return text expression(3) ";"
    if (form == 3) return "for(unsigned i=0;i<(a&63);i++){b+=table[i];" block(depth - 1, callees) "}"
    if (form == 4) return "for(;n->next&&n->key<b;n=n->next)" block(depth - 1, callees)
    text = "if(" expression(2) ">c)"
    text = text block(depth - 1, callees)
    return form == 5 ? text : text "else" block(depth - 1, callees)
}

function write_c(    i) {
    print "struct node{struct node*next;unsigned key,values[8];};static unsigned table[256];"
    for (i = 0; i < count; i++) {
        print "unsigned f" seed "_" i "(struct node*n,unsigned a,unsigned b){unsigned c=a^b;"
        print block(3, i) "return a+b+c;}"
    }
}

function write_data(text) { printf "data %d\n%s\n", length(text), text }

function edit_file(file,    edits, i, text) {
    if (!lines[file]) for (i = 20 + skewed(900); i > 0; i--) content[file, lines[file]++] = sentence()
    for (edits = 1 + skewed(20); edits > 0; edits--) {
        i = below(4) ? below(lines[file]) : lines[file]++
        content[file, i] = sentence()
    }
    for (i = 0; i < lines[file]; i++) text = text content[file, i] "\n"
    print "M 100644 inline " word_of_rank(file % 5) "/" word_of_rank(file + 70) ".txt"
    write_data(text)
}

# For git fast-import.
function write_history(    i, files) {
    for (i = 0; i < count; i++) {
        print "commit refs/heads/main\ncommitter heaplab <> " (1000000000 + i * 3600) " +0000"
        write_data(sentence())
        for (files = 1 + skewed(8); files > 0; files--) edit_file(skewed(120))
    }
}

BEGIN {
    state = 48271 * seed + 1
    if (kind == "prose") write_prose()
    else if (kind == "json") write_json()
    else if (kind == "xml") write_xml()
    else if (kind == "c") write_c()
    else if (kind == "history") write_history()
    else exit 2
}
