"""Indexes the orders by the words of their notes, and compares some with their nearest match."""
import collections
import difflib
import json
import sys

with open(sys.argv[1]) as file:
    orders = json.load(file)[:1000]

index = collections.defaultdict(set)
for order in orders:
    for word in order["note"].split():
        index[word].add(order["id"])

for order in orders[:40]:
    words = order["note"].split()
    shared = collections.Counter(other for word in words for other in index[word])
    del shared[order["id"]]
    for other, _ in sorted(shared.items(), key=lambda pair: (-pair[1], pair[0]))[:1]:
        changes = difflib.unified_diff(words, orders[other - 1]["note"].split(), lineterm="")
        print(json.dumps({"id": order["id"], "like": other, "changes": list(changes)}, indent=1))
