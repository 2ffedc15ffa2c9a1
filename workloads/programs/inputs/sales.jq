# Sales by city, the best customers, and the items that sell most.
def total: [.lines[] | .quantity * .cents] | add;

map(. + {total: total, words: (.note | split(" ") | unique | length)})
| (group_by(.city)[] | {city: .[0].city, orders: length, cents: (map(.total) | add)}),
  (group_by(.customer)
   | map({customer: .[0].customer, cents: (map(.total) | add), items: ([.[].lines[].item] | unique)})
   | sort_by(-.cents)[:20][]),
  (reduce .[].lines[] as $line ({}; .[$line.item] += $line.quantity)
   | to_entries | sort_by(-.value, .key)[:20] | from_entries)
