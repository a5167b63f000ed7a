//! The shapes that a stream of JSON takes.

use super::*;

fn object(bytes: u64) -> String {
    format!(
        r#"{{"src":"::1","note":"a \"}}\\","dst":"::2","tags":[{{"bytes":9}}],"bytes":{bytes}}}"#
    )
}

#[test]
fn objects_may_be_laid_out_in_any_way() {
    let [a, b] = [object(1), object(2)];
    for text in [
        format!("{a}\n{b}"),
        format!("{a}{b}"),
        format!("[{a},{b}]"),
        format!("[{a}]\n[{b},]\n"),
        format!("\x1e{a}\n\x1e{b}\n").replacen('\x1e', "", 1),
        format!("// edge1\n```json\n[\n {a},\n {b}\n]\n```\n").replace(",\"", ",\n  \""),
        format!(
            r#"{{"sites":[{{"id":1}}],"netflows":[{a},{b}],"next":{{"page":2}},"more":false}}"#
        ),
        format!("{{\"flow\":{a}}}\n{{\"flow\":{b}}}\n"),
        format!("{a}\n{b}").replace(r#""tags""#, r#""rate":NaN,"peak":-Infinity,"tags""#),
        format!("{a}\n{b}").replace(":1}", ":\"1\",}").replace(":2}", ":2.000}"),
    ] {
        println!("{text}");
        assert_eq!(read(text).quiet().bytes(), [1, 2]);
    }
}

#[test]
fn a_broken_object_costs_only_itself() {
    let [a, b] = [object(1), object(2)];
    for cut in 1..a.len() {
        let broken = &a[..cut];
        let found = read(format!("{a}\n\n{broken}\n{b}\n{b}\n"));
        assert_eq!(
            found.noted(WarningKind::SkippedRow, 1, &["line 3"]).bytes(),
            [1, 2, 2],
            "{broken}"
        );
    }
    for text in [
        format!("[{a},null,{b}]"),
        format!(r#"{{"flows":[{a},"src":"::1","dst":"::2","bytes":7}},{b}]}}"#),
        format!("[{a},{{\"src\" 5}},{b}]"),
        format!("{a}\ncollector restarted\n{b}\n"),
        format!("{a}\n{{\"src\":\"::1\"}}\n{b}\n"),
        format!("\"bytes\":7}}\n{a}\n{b}\n"),
    ] {
        assert_eq!(read(&text).noted(WarningKind::SkippedRow, 1, &[]).bytes(), [1, 2], "{text}");
    }
}

#[test]
fn an_array_that_ends_early_is_damage() {
    let whole = format!("[{},\n{}]", object(1), object(25));
    for cut in whole.find('\n').unwrap() - 1..whole.len() - 1 {
        assert_eq!(read(&whole[..cut]).noted(WarningKind::Damage, 1, &["cut short"]).bytes(), [1]);
    }
}

#[test]
fn an_array_on_one_line_may_be_longer_than_any_record() {
    let padded = object(1).replace("note", &"n".repeat(5000));
    let items = vec![padded; 1000].join(",");
    for text in [format!("[{items}]"), format!(r#"{{"flows":[{items}]}}"#)] {
        assert!(text.len() > super::super::limits::RECORD_BYTES);
        assert_eq!(read(text).quiet().bytes(), [1; 1000]);
    }
}

#[test]
fn keys_can_be_given_by_their_paths() {
    let text = r#"{"a":{"from":"::1","to":"::2"},"up":5,"down":7,"proto":"udp"}"#;
    let found = read_with(text, &with_columns("src=a.from,dst=a.to,bytes=up,rbytes=down"));
    assert_eq!(found.quiet().rows(), ["::1 - ::2 - 17 - 5 -", "::2 - ::1 - 17 - 7 -"]);
    assert_says(&refusal(text, &with_columns("src=1,dst=2,bytes=3")), &["no positions"]);
}
