//! Bounds on what is read, far above real use. They keep memory small whatever the input.

/// The longest line, row of several lines, or JSON object.
pub const RECORD_BYTES: usize = 4 << 20;
/// The deepest nesting of arrays and objects within a record.
pub const JSON_DEPTH: u32 = 64;
/// The lines of a table that are searched for its header, not counting blank ones.
pub const LINES_BEFORE_HEADER: usize = 100;
/// The longest line that is taken for a header.
pub const HEADER_BYTES: usize = 64 << 10;
/// The most lines in a quoted cell. A quote that is open for longer is taken for a stray one.
pub const LINES_IN_CELL: usize = 100;
/// The objects of a JSON stream that are searched for one in a known format.
pub const OBJECTS_BEFORE_FLOW: usize = 10_000;
/// The distinct sets of JSON keys that are matched against the known formats.
pub const KINDS_OF_OBJECT: usize = 500;
/// The text that is searched for a JSON object in a known format.
pub const SEARCH_BYTES: usize = 2 * RECORD_BYTES;
/// The text that is searched for a value that settles an ambiguous date or number.
pub const CLUE_BYTES: usize = 1 << 20;

pub fn too_long() -> String {
    format!("a line or record is longer than the limit of {} MiB", RECORD_BYTES >> 20)
}

pub fn too_deep() -> String {
    format!("JSON is nested deeper than the limit of {JSON_DEPTH} levels")
}
