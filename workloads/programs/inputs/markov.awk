# Learns which words follow each pair of words, forgets the rare pairs now and then, and writes
# new text from what is left.
function forget_rare(    pair) {
    for (pair in seen) if (seen[pair] < 2 && pair !~ /^[tns]/) { delete seen[pair]; delete after[pair] }
}

{
    sub(/\.$/, "")
    for (i = 1; i <= NF; i++) {
        pair = before " " last
        after[pair] = after[pair] " " $i
        seen[pair]++
        uses[toupper($i)]++
        before = last
        last = $i
    }
    if (NR % 1200 == 0) forget_rare()
}

END {
    pairs = asorti(after, sorted)
    for (start = 1; start <= pairs; start += 40) {
        text = pair = sorted[start]
        for (step = 0; step < 30 && pair in after; step++) {
            word = choices[1 + (start + step) % split(after[pair], choices)]
            text = text " " word
            pair = substr(pair, index(pair, " ") + 1) " " word
        }
        print text " (" uses[toupper(word)] ")"
    }
}
