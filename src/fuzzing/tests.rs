//! The fuzzers' checks on ordinary input. A case that they find belongs here too.

use std::fs;

#[test]
fn the_fixtures_pass() {
    for folder in ["tests/fixtures/text", "tests/fixtures/v1"] {
        for entry in fs::read_dir(folder).unwrap() {
            if let Ok(bytes) = fs::read(entry.unwrap().path()) {
                super::log(&bytes);
                super::summary(&bytes);
                super::data(&bytes);
            }
        }
    }
    super::names(&fs::read("sample-data/names.txt").unwrap());
    for line in fs::read_to_string("fuzz/queries.txt").unwrap().lines() {
        super::query(line);
    }
}
