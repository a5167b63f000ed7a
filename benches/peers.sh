#!/usr/bin/env bash
# Times flowdrill beside Polars, DuckDB and nfdump on your files. The first two are installed
# under target/; nfdump has to be there for nfcapd files.
#
#     benches/peers.sh FILE... [--runs N]
set -euo pipefail
project=$(dirname "$0")/..
target=${CARGO_TARGET_DIR:-$project/target}

cargo build --release --locked --manifest-path "$project/Cargo.toml"
if ! "$target/peers/bin/python" -c 'import duckdb, polars' 2>/dev/null; then
    python3 -m venv "$target/peers"
    "$target/peers/bin/pip" install --quiet duckdb polars
fi
exec "$target/peers/bin/python" "$project/benches/peers.py" --flowdrill "$target/release/flowdrill" "$@"
