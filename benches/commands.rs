//! Whole runs of the real program on synthetic flows, to compare one change with the next.
//!
//!     cargo bench --bench commands

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};

/// Twice the default buffer, so that thinning it is measured too.
const FLOWS: u64 = 1_000_000;

const RUNS: [(&str, &str); 9] = [
    ("read CSV", "info flows.csv"),
    ("build from CSV", "build flows.csv -o out.fds"),
    ("build on one thread", "build flows.csv -o out.fds --threads 1"),
    ("build from gzipped CSV", "build flows.csv.gz -o out.fds"),
    ("build from JSON", "build flows.json -o out.fds"),
    ("build in two passes", "build flows.csv -o out.fds --passes 2"),
    ("build by pair", "build flows.csv -o out.fds --key pair"),
    ("exact query", "query flows.csv --exact -q 10.1/16<->172.16/12"),
    ("query a summary", "query flows.fds -q 10.1/16<->172.16/12"),
];

fn run(folder: &Path, words: &str, output: impl Into<Stdio>) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_flowdrill"));
    command.current_dir(folder).args(words.split(' ')).stdout(output).stderr(Stdio::null());
    assert!(command.status().unwrap().success(), "{words}");
}

fn commands(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let (folder, create) = (folder.path(), |name: &str| File::create(folder.path().join(name)));
    for form in ["csv", "json"] {
        let file = create(&format!("flows.{form}")).unwrap();
        run(folder, &format!("generate --flows {FLOWS} --output {form}"), file);
    }
    let level = flate2::Compression::default();
    let mut gzip = flate2::write::GzEncoder::new(create("flows.csv.gz").unwrap(), level);
    gzip.write_all(&std::fs::read(folder.join("flows.csv")).unwrap()).unwrap();
    gzip.finish().unwrap();
    run(folder, "build flows.csv -o flows.fds", Stdio::null());

    let mut group = criterion.benchmark_group("commands");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(FLOWS));
    for (name, words) in RUNS {
        group.bench_function(name, |bencher| bencher.iter(|| run(folder, words, Stdio::null())));
    }
    group.finish();
}

criterion_group!(benches, commands);
criterion_main!(benches);
