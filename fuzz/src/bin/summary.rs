//! Summary files. Each is taken apart, changed in its header or in one column, and put together
//! with checksums that hold, so that the change reaches the decoder. See docs/file-format.md.
#![no_main]

use flowdrill::fuzzing;
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use serde_json::Value;
use unsigned_varint::{decode, encode};

const PRELUDE_BYTES: usize = 36;
const COLUMNS_IN_SECTION: usize = 20;
const LARGEST_PART: usize = 1 << 16;

fuzz_target!(init: fuzzing::use_one_thread(), |bytes: &[u8]| fuzzing::summary(bytes));

fuzz_mutator!(|room: &mut [u8], length: usize, most: usize, seed: u32| {
    match changed(&room[..length], seed as usize).filter(|file| file.len() <= most) {
        Some(file) => {
            room[..file.len()].copy_from_slice(&file);
            file.len()
        }
        None => fuzzer_mutate(room, length, most),
    }
});

fn changed(file: &[u8], seed: usize) -> Option<Vec<u8>> {
    let (mut header, mut columns) = taken_apart(file)?;
    let (is_in_header, place) = (seed.is_multiple_of(3), seed / 3);
    if is_in_header {
        let mut leaves = Vec::new();
        gather_leaves(&mut header, &mut leaves);
        let leaf = leaves.swap_remove(place.checked_rem(leaves.len())?);
        *leaf = match leaf.as_u64() {
            Some(number) => {
                let mut bytes = number.to_le_bytes();
                fuzzer_mutate(&mut bytes, 8, 8);
                u64::from_le_bytes(bytes).into()
            }
            None => serde_json::from_slice(&mutated(leaf.to_string().into())).unwrap_or_default(),
        };
    } else {
        let place = place.checked_rem(columns.len())?;
        columns[place] = mutated(columns[place].clone());
    }
    put_together(&file[..12], header, &columns)
}

fn gather_leaves<'a>(value: &'a mut Value, leaves: &mut Vec<&'a mut Value>) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(|one| gather_leaves(one, leaves)),
        Value::Object(all) => all.values_mut().for_each(|one| gather_leaves(one, leaves)),
        leaf => leaves.push(leaf),
    }
}

fn mutated(mut bytes: Vec<u8>) -> Vec<u8> {
    let (length, most) = (bytes.len(), bytes.len() + 20);
    bytes.resize(most, 0);
    let length = fuzzer_mutate(&mut bytes, length, most);
    bytes.truncate(length);
    bytes
}

fn taken_apart(file: &[u8]) -> Option<(Value, Vec<Vec<u8>>)> {
    let unpack = |frame| zstd::bulk::decompress(frame, LARGEST_PART).ok();
    let header_length = u32::from_le_bytes(*file.get(12..)?.first_chunk()?) as usize;
    let (header, mut body) = file.get(PRELUDE_BYTES..)?.split_at_checked(header_length)?;
    let mut columns = Vec::new();
    while !body.is_empty() {
        let length;
        (length, body) = decode::usize(body).ok()?;
        columns.push(unpack(body.split_off(..length)?)?);
    }
    Some((serde_json::from_slice(&unpack(header)?).ok()?, columns))
}

fn put_together(start: &[u8], mut header: Value, columns: &[Vec<u8>]) -> Option<Vec<u8>> {
    let mut body = Vec::new();
    let sections = header.get_mut("sections")?.as_array_mut()?;
    for (section, columns) in sections.iter_mut().zip(columns.chunks(COLUMNS_IN_SECTION)) {
        let before = body.len();
        for column in columns {
            let frame = zstd::bulk::compress(column, 1).ok()?;
            body.extend(encode::usize(frame.len(), &mut encode::usize_buffer()));
            body.extend(frame);
        }
        *section.get_mut("length")? = (body.len() - before).into();
    }
    let header = zstd::bulk::compress(header.to_string().as_bytes(), 1).ok()?;
    let checksum = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes();
    let lengths = ((header.len() as u32).to_le_bytes(), (body.len() as u64).to_le_bytes());
    let prelude = [start, &lengths.0, &lengths.1, &checksum(&header), &checksum(&body)].concat();
    Some([&prelude[..], &checksum(&prelude), &header, &body].concat())
}
