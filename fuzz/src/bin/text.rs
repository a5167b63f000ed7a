//! Delimited text and JSON logs.
#![no_main]

use flowdrill::fuzzing;

libfuzzer_sys::fuzz_target!(init: fuzzing::use_one_thread(), |bytes: &[u8]| {
    fuzzing::log(bytes)
});
