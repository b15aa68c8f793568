#!/usr/bin/env bash
# Times QuantLib's solve and ours in turn on one core, and prints medians over the rounds.
set -euo pipefail
quantlib=$1
rounds=21
go test -c -o bin/heston.test ./plugins/heston
ours() { bin/heston.test -test.run '^$' -test.cpu 1 -test.bench "$@"; }

for _ in $(seq $rounds); do
  read -r peer _ < <("$quantlib")
  ours Solve -test.benchtime 0.1s | awk -v peer="$peer" '/^Benchmark/ { print $1, $3, peer, peer / $3 }'
done >bin/solve.txt

median() { awk -v name="$1" -v column="$2" '$1 == name { print $column }' bin/solve.txt | sort -g | sed -n "$((rounds / 2 + 1))p"; }
for name in $(cut -d' ' -f1 bin/solve.txt | sort -u); do
  printf '%-22s %7d ns, QuantLib %d ns, %.1f times faster\n' "$name" "$(median "$name" 2)" "$(median "$name" 3)" "$(median "$name" 4)"
done
ours Gradient -test.benchtime 2s | awk '/^Benchmark/ { printf "%-28s %s %s\n", $1, $5, $6 }'
