//! Queries.
#![no_main]

use flowdrill::fuzzing;

libfuzzer_sys::fuzz_target!(init: fuzzing::use_one_thread(), |text: &str| {
    fuzzing::query(text)
});
