//! How quick the explorer feels, measured on the real program in a pseudo-terminal.
//!
//!     cargo bench --bench explorer -- [PATH...]

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/pty/mod.rs"]
mod pty;

use std::time::{Duration, Instant};

use pty::Session;

/// One frame of a 60 Hz display.
const FRAME: Duration = Duration::from_millis(16);
const OPENINGS: usize = 9;

/// Groups of keys, each pressed one at a time from where the last group ended.
const JOURNEY: [(&str, &str); 14] = [
    ("move", "jjjjjjjjjjkkkkkkkkkkjj"),
    ("drill", "\r\r\r\x7f\x7f\x7f\r\r\tjj\r\r\tjjkk"),
    ("query", " j j j b!uuuu"),
    ("weight, lead, step", "mmmxx-+"),
    ("type a filter", "/tcp and port 443\ruc"),
    ("clear, then each view", "2c3456"),
    ("flows: move", "jjjjjjjjjjkkkk"),
    ("timeline: open, bins", "5+-mmm"),
    ("timeline: move", "hhhhHHHHllll"),
    ("services: open, move", "4jjjjjjkkmmm"),
    ("hot pairs: open, share", "3++--mmm"),
    ("matrix: open, zoom", "2\r\r\x7f\x7fmmm"),
    ("matrix: move", "jjjlllkkhh"),
    ("compare", "5gLLLa1jj234"),
];

fn main() {
    let mut paths: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if paths.is_empty() {
        paths.push("sample-data/flows.csv.gz".into());
    }
    let paths: Vec<&str> = paths.iter().map(String::as_str).collect();
    for (cols, rows) in [(80, 24), (200, 60)] {
        println!("{cols}x{rows}");
        let mut openings = Vec::new();
        let mut presses = JOURNEY.map(|_| (Vec::new(), 0));
        for _ in 0..OPENINGS {
            let start = Instant::now();
            let mut session =
                Session::start(pty::command(env!("CARGO_BIN_EXE_flowdrill"), &paths), cols, rows);
            session.wait_for("q quit");
            openings.push(start.elapsed());
            settle(&mut session);
            for ((_, keys), (times, bytes)) in JOURNEY.iter().zip(&mut presses) {
                let before = session.bytes_received;
                times.extend(keys.chars().map(|key| press(&mut session, key)));
                *bytes += session.bytes_received - before;
            }
        }
        println!("  {:24} median {:.0?}", "open", quantile(&mut openings, 0.5));
        for ((name, _), (mut times, bytes)) in JOURNEY.into_iter().zip(presses) {
            let (median, worst) = (quantile(&mut times, 0.5), quantile(&mut times, 0.99));
            let (frames, bytes) = (worst.div_duration_f64(FRAME), bytes / times.len());
            println!(
                "  {name:24} median {median:.1?}, 99% {worst:.1?} ({frames:.2} frames), {bytes} bytes a key"
            );
        }
    }
}

/// Lets the rest of the output arrive, so that it is not taken for the next frame.
fn settle(session: &mut Session) {
    while session.output.recv_timeout(Duration::from_millis(50)).is_ok() {}
}

/// The time from a key to the end of its frame, which always hides or places the cursor.
fn press(session: &mut Session, key: char) -> Duration {
    let start = Instant::now();
    session.send(&key.to_string());
    let mut frame = Vec::new();
    while !frame.windows(5).any(|bytes| bytes == b"\x1b[?25") {
        frame.extend(session.receive());
    }
    let elapsed = start.elapsed();
    while session.output.recv_timeout(Duration::from_millis(2)).is_ok() {}
    elapsed
}

fn quantile(times: &mut [Duration], level: f64) -> Duration {
    times.sort_unstable();
    times[((times.len() - 1) as f64 * level).round() as usize]
}
