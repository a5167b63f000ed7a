//! Files that start as nfcapd files do.
#![no_main]

use flowdrill::fuzzing;

libfuzzer_sys::fuzz_target!(init: fuzzing::use_one_thread(), |bytes: &[u8]| {
    if bytes.starts_with(&[0x0c, 0xa5]) { fuzzing::log(bytes) }
});
