//! The fuzzers' checks on ordinary input. A case that they find belongs here too.

use std::fs;

#[test]
fn the_fixtures_pass() {
    for folder in ["tests/fixtures/text", "tests/fixtures/v1"] {
        for entry in fs::read_dir(folder).unwrap() {
            fs::read(entry.unwrap().path()).iter().for_each(|bytes| {
                super::log(bytes);
                super::summary(bytes);
                super::data(bytes);
            });
        }
    }
    super::names(&fs::read("sample-data/names.txt").unwrap());
    fs::read_to_string("fuzz/queries.txt").unwrap().lines().for_each(super::query);
}
