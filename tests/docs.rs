//! The commands that the manual and `--help` show, run as they are written.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common;

use std::fs;
use std::path::Path;

use common::{Folder, assert_mentions, exits_with, steady_log};

/// Stands in for what a test cannot have. Other hosts are this one, and the explorer has done its
/// part when it asks for a terminal.
const STAND_INS: &str = r#"
set -o pipefail
flowdrill() {
    local errors=$(mktemp -p .)
    "$0" "$@" 2>"$errors" || grep -q 'needs a terminal' "$errors" || { cat "$errors" >&2; false; }
}
ssh() { "${@:2}"; }
"#;

/// Examples that need another program, never end, or take long.
const NOT_RUN: [&str; 9] = [
    "cargo ",
    ".sh",
    "nfcapd -w",
    "nfdump -R",
    "tcpdump -r",
    "rsync ",
    "sudo ",
    "--watch",
    " eval ",
];

fn pages() -> Vec<String> {
    let mut paths: Vec<_> = fs::read_dir("docs").unwrap().map(|it| it.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "md"));
    paths.push("README.md".into());
    paths.sort();
    paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect()
}

fn blocks(language: &str) -> Vec<String> {
    let of_page = |page: &String| -> Vec<String> {
        let fenced = page.split("```").skip(1).step_by(2);
        fenced.filter_map(|block| block.strip_prefix(language)).map(str::to_owned).collect()
    };
    pages().iter().flat_map(of_page).collect()
}

/// With every file that an example names.
fn furnished() -> Folder {
    let folder = Folder::with_generated_log(300);
    let names = fs::read("sample-data/names.txt").unwrap();
    for path in ["sites.txt", "sample-data/names.txt", ".config/flowdrill/names.txt"] {
        folder.write(path, &names);
    }
    for (minute, path) in (0..).step_by(5).zip([
        "var/cache/nfdump/2026/03/01/log",
        "var/cache/nfdump/nfcapd.202603011400",
        "conn.log.gz",
        "edge1/log",
        "edge2/log",
        "today/log",
        "yesterday/log",
    ]) {
        folder.write(path, steady_log(minute, 50, 1000));
    }
    folder.write("customers.txt", "10.1/16\n");
    folder.write("queries.txt", "10.1/16\n");
    let setup = "cp log.csv flows.csv; gzip -k flows.csv; cp flows.csv.gz sample-data
        $0 build edge1 -o edge1.fds; $0 build edge2 -o edge2.fds; cp edge1.fds saturday.fds
        $0 sync var/cache/nfdump -o var/lib/flowdrill; touch export.csv no-header.txt fw.json";
    exits_with(0, &mut folder.script(setup));
    folder
}

/// Returns how many commands were run.
fn run_examples(text: &str, folder: &Folder) -> usize {
    let text = text.replace("\\\n", " ").replace("|\n", "| ").replace(" /var/", " var/");
    let commands =
        text.lines().filter(|line| line.contains("flowdrill") || line.starts_with("mkdir"));
    let commands = commands.filter(|line| !NOT_RUN.iter().any(|word| line.contains(word)));
    let run = |line| {
        // The explorer leaves what is piped to it unread, and the writer ends quietly.
        exits_with(0, &mut folder.script(&format!("{STAND_INS}{line}")));
    };
    commands.map(run).count()
}

#[test]
#[should_panic = "missing.csv: No such file"]
fn an_example_that_fails_is_noticed() {
    run_examples("flowdrill info missing.csv", &Folder::with_log(""));
}

#[test]
fn the_commands_in_the_manual_run() {
    let folder = furnished();
    assert!(blocks("sh\n").iter().map(|block| run_examples(block, &folder)).sum::<usize>() > 20);
}

#[test]
fn the_output_in_the_manual_is_what_the_program_prints() {
    let folder = Folder::with_generated_log(100_000);
    folder.write("flows.csv", folder.read("log.csv"));
    folder.write("sample-data/names.txt", fs::read("sample-data/names.txt").unwrap());
    // The one line that names this machine.
    let portable = |text: &str| text.split("\nsource ").next().unwrap().trim_end().to_owned();
    for block in blocks("console\n").iter().filter(|block| !block.contains("query logs ")) {
        for session in block.split("$ flowdrill").skip(1) {
            let (words, expected) = session.split_once('\n').unwrap();
            let script = format!("LC_ALL=C.UTF-8 $0 {words} 2>&1; true");
            let printed = exits_with(0, &mut folder.script(&script)).stdout;
            assert_eq!(portable(&printed), portable(expected), "flowdrill{words}");
        }
    }
}

#[test]
fn every_command_has_a_manual_page_and_examples_that_run() {
    let folder = furnished();
    folder.run("--man-pages man", &[]);
    folder.run("saved set voip -q udp", &[]);
    let mut pages: Vec<_> =
        fs::read_dir(folder.path().join("man")).unwrap().map(|it| it.unwrap().path()).collect();
    pages.sort();
    assert!(pages.len() > 13);
    for page in pages {
        let name = page.file_stem().unwrap().to_str().unwrap();
        let words: Vec<_> = name.split('-').skip(1).chain(["--help"]).collect();
        let help = folder.run(&words.join(" "), &[]).stdout;
        let (_, examples) = help.split_once("\nExamples:\n").expect(name);
        assert!(examples.lines().all(|line| line.contains("flowdrill")), "wrapped: {examples}");
        assert_mentions(
            &fs::read_to_string(&page).unwrap(),
            &[".SH EXAMPLES\n.nf\n", "flowdrill "],
        );
        run_examples(examples, &folder);
    }
}

#[test]
fn bash_completes_commands_and_values() {
    let script = r#"source <($0 --completions bash)
        COMP_WORDS=(flowdrill top --output j) COMP_CWORD=3; _flowdrill flowdrill j --output
        echo "${COMPREPLY[@]}""#;
    assert_eq!(exits_with(0, &mut Folder::with_log("").script(script)).stdout, "json\n");
}

#[test]
fn links_between_the_pages_lead_somewhere() {
    for page in pages() {
        let base = Path::new(if page.starts_with("# flowdrill\n") { "." } else { "docs" });
        let links = page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
            assert!(base.join(path).exists(), "{link}");
            let target = fs::read_to_string(base.join(path)).unwrap_or(page.clone());
            let titles = target.lines().filter(|line| line.starts_with('#'));
            let mut anchors = titles.map(|title| {
                title
                    .trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace([',', '`'], "")
                    .replace(' ', "-")
            });
            assert!(anchor.is_empty() || anchors.any(|found| found == anchor), "{link}");
        }
    }
}
