#!/usr/bin/env bash
# Builds a .deb of the static binary, and prints its path. It needs `cargo install cargo-deb`.
set -euo pipefail
cd "$(dirname "$0")/.."

flowdrill=$(packaging/static.sh)
assets=$(dirname "$flowdrill")/assets
rm -rf "$assets"
"$flowdrill" --man-pages "$assets/man"
gzip -9n "$assets"/man/*
for shell in bash zsh fish; do
    "$flowdrill" --completions "$shell" >"$assets/$shell"
done
cargo deb --no-build --no-strip --target "$(rustc --print host-tuple)"
