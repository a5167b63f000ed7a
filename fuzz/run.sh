#!/usr/bin/env bash
# Fuzzes one parser for a while. It needs cargo-fuzz (`cargo install cargo-fuzz`).
#
#     fuzz/run.sh nfcapd|text|summary|query|names SECONDS [FOLDER_OF_MORE_SEEDS...]
#
# The project has no nfcapd file to start from; `nfdump -r FILE -c 5 -w SEED` makes small ones.
set -euo pipefail
target=${1:?which parser?} seconds=${2:?for how many seconds?}
shift 2
fuzz=$(dirname "$0")
project=$fuzz/..
corpus=$fuzz/corpus/$target
mkdir -p "$corpus"

case $target in
text) cp "$project"/tests/fixtures/text/* "$corpus" ;;
query) split -l 1 "$fuzz/queries.txt" "$corpus/seed-" ;;
names)
    cp "$project/sample-data/names.txt" "$corpus"
    printf 'Prefix,Tenant,Description\n10.1.0.0/16,shops,"Oslo, east"\n' >"$corpus/sheet"
    printf '10.0.0.0\t10.0.9.255\t64496\tNO\tExample\n' >"$corpus/iptoasn"
    ;;
summary)
    flowdrill() { cargo run --quiet --manifest-path "$project/Cargo.toml" -- "$@"; }
    for flags in '--weight flows --buffer 1' '--weight packets --key pair' '--weight bytes --structure time'; do
        # shellcheck disable=SC2086 # The flags are separate words.
        flowdrill generate --flows 30 | flowdrill build - --size 6 $flags -o "$corpus/${flags// /}"
    done
    ;;
esac

# The project has no unsafe code, so no sanitiser is used, and stable Rust will do.
exec cargo fuzz run --fuzz-dir "$fuzz" --sanitizer none --codegen-units 16 \
    "$target" "$corpus" "$@" -- \
    -max_total_time="$seconds" -max_len=4096 -timeout=10 -rss_limit_mb=1024
