#!/usr/bin/env bash
# Runs the job on a local Spark cluster, and compares its totals with a single build's.
# Needs Java 17 and Python 3; pyspark is installed under target/.
#
#     examples/spark/check.sh [LOGS]
set -euo pipefail
logs=${1:+$(realpath "$1")}
cd "$(dirname "$0")/../.."

cargo build --release --locked
target=$(realpath "${CARGO_TARGET_DIR:-target}")
flowdrill=$target/release/flowdrill
if [[ ! -x $target/spark/bin/spark-submit ]]; then
    python3 -m venv "$target/spark"
    "$target/spark/bin/pip" install --quiet pyspark
fi
export PATH=$target/spark/bin:$PATH SPARK_LOCAL_IP=127.0.0.1

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if [[ -z $logs ]]; then
    logs=$work/logs
    mkdir "$logs"
    for seed in $(seq 20); do
        "$flowdrill" generate --flows 50000 --seed "$seed" >"$logs/$seed.csv"
    done
fi

# Small groups and a small fan-in, so that even a few files make a tree of several levels.
spark-submit --master 'local-cluster[2,1,1024]' --conf spark.ui.enabled=false \
    examples/spark/summarise.py "$logs" -o "$work/cluster.fds" \
    --flowdrill "$flowdrill" --group 2 --fan-in 3
"$flowdrill" build "$logs" -o "$work/single.fds"

for name in cluster single; do
    "$flowdrill" info "$work/$name.fds" --output csv | cut -d, -f1-6 | tee "$work/$name.totals"
done
cmp "$work/cluster.totals" "$work/single.totals"
echo "the totals agree"
