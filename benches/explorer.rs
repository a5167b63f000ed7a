//! How quick the explorer feels, measured on the real program in a pseudo-terminal.
//!
//!     cargo bench --bench explorer -- [PATH...]

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/pty/mod.rs"]
mod pty;

use std::time::{Duration, Instant};

use pty::Session;

const OPENINGS: usize = 3;
/// The time after which the journey is not repeated.
const ENOUGH: Duration = Duration::from_secs(20);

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
        let mut first_frames = Vec::new();
        let mut openings = Vec::new();
        let mut presses = JOURNEY.map(|_| (Vec::new(), 0));
        let begun = Instant::now();
        while openings.len() < OPENINGS && begun.elapsed() < ENOUGH {
            let start = Instant::now();
            let mut session =
                Session::start(pty::command(env!("CARGO_BIN_EXE_flowdrill"), &paths), cols, rows);
            session.wait_for("q quit");
            first_frames.push(start.elapsed());
            wait_for_results(&mut session);
            openings.push(start.elapsed());
            session.drain(Duration::from_millis(50));
            for ((_, keys), (times, bytes)) in JOURNEY.iter().zip(&mut presses) {
                let before = session.bytes_received;
                times.extend(keys.chars().map(|key| press(&mut session, key)));
                *bytes += session.bytes_received - before;
            }
        }
        let [frame, results] = [first_frames, openings].map(|mut times| quantile(&mut times, 0.5));
        println!("  {:24} frame {frame:.0?}, figures {results:.0?}", "open");
        let line = |name: &str, times: &[[Duration; 2]], bytes: usize| {
            let [mut frames, mut results] =
                [0, 1].map(|at| times.iter().map(|both| both[at]).collect::<Vec<_>>());
            let frame = quantile(&mut frames, 0.99);
            let median = quantile(&mut results, 0.5);
            let worst = quantile(&mut results, 0.99);
            let bytes = bytes / times.len();
            println!(
                "  {name:24} frame 99% {frame:.1?}; figures median {median:.1?}, 99% {worst:.1?}; {bytes} bytes a key"
            );
        };
        for ((name, _), (times, bytes)) in JOURNEY.iter().zip(&presses) {
            line(name, times, *bytes);
        }
        let all: Vec<_> = presses.iter().flat_map(|(times, _)| times).copied().collect();
        line("all", &all, presses.iter().map(|(_, bytes)| bytes).sum());
        let mut sharpenings: Vec<_> = (0..OPENINGS).map(|_| sharpen(&paths, cols, rows)).collect();
        println!("  {:24} {:.0?}", "sharpening a subnet", quantile(&mut sharpenings, 0.5));
    }
}

/// The time from a key to the end of its frame, which always hides or places the cursor, and
/// to the frame that has all its results.
fn press(session: &mut Session, key: char) -> [Duration; 2] {
    let start = Instant::now();
    session.send(&key.to_string());
    let mut frame = Vec::new();
    while !frame.windows(5).any(|bytes| bytes == b"\x1b[?25") {
        frame.extend(session.receive());
    }
    let framed = start.elapsed();
    wait_for_results(session);
    let times = [framed, start.elapsed()];
    session.drain(Duration::from_millis(2));
    times
}

/// The time from opening a subnet until its hosts are as sharp as they get unasked.
fn sharpen(paths: &[&str], cols: u16, rows: u16) -> Duration {
    const ENDINGS: [&str; 4] = ["z reads the logs", "nothing finer", "from logs", "to logs"];

    let mut session =
        Session::start(pty::command(env!("CARGO_BIN_EXE_flowdrill"), paths), cols, rows);
    session.wait_for("exact");
    wait_for_results(&mut session);
    let start = Instant::now();
    // Sent at once, so that nothing on the way is refined.
    session.send("jj\rjjjjjjj\r\r");
    session.wait_until(|screen| ENDINGS.iter().any(|ending| screen.contents().contains(ending)));
    start.elapsed()
}

fn wait_for_results(session: &mut Session) {
    session.wait_until(|screen| !screen.contents().contains("working…"));
}

fn quantile(times: &mut [Duration], level: f64) -> Duration {
    times.sort_unstable();
    times[((times.len() - 1) as f64 * level).round() as usize]
}
