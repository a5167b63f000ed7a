#!/usr/bin/env bash
# Builds a binary that needs no library on the machine that runs it, and prints its path.
set -euo pipefail
cd "$(dirname "$0")/.."

# Naming the target keeps the flag from the compiler's plug-ins, which cannot be static.
target=$(rustc --print host-tuple)
RUSTFLAGS='-C target-feature=+crt-static -C strip=symbols' cargo build --release --locked --target "$target"
realpath "${CARGO_TARGET_DIR:-target}/$target/release/flowdrill"
