#!/usr/bin/env bash
# Times QuantLib's solve and ours in turn, on one core, and prints the medians and their ratios.
set -euo pipefail
quantlib=$1
go test -c -o bin/heston.test ./plugins/heston

for _ in 1 2 3 4 5; do
  "$quantlib" | awk '{ print "QuantLib", $1 }'
  bin/heston.test -test.run '^$' -test.bench 'Solve|Gradient' -test.cpu 1 -test.benchtime 0.3s |
    awk '/^Benchmark/ { sub(/^Benchmark/, "", $1); print $1, $3 }'
done | sort -k1,1 -k2,2g | awk '
  ++seen[$1] == 3 { names[++count] = $1; median[$1] = $2 }
  END {
    for (i = 1; i <= count; i++) {
      name = names[i]
      printf "%-30s %9.3f ms", name, median[name] / 1e6
      solve = name
      if (name ~ /^Solve/) printf "  %5.1f times faster than QuantLib", median["QuantLib"] / median[name]
      if (sub(/gradient$/, "solve", solve)) printf "  %5.2f solves", median[name] / median[solve]
      if (name ~ /236/) printf "  %5.2f times that for 4 values", median[name] / median["FieldGradient/4_values"]
      print ""
    }
  }'
