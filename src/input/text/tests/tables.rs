//! Tables as people save them, and `--columns`.

use crate::input::DateOrder;

use super::*;

#[test]
fn separators_padding_and_non_rows_make_no_difference() {
    let clean = fixture("flowdrill.csv");
    let (header, rows) = clean.split_once('\n').unwrap();
    let each_line =
        |edit: fn(&str) -> String| clean.lines().map(edit).collect::<Vec<_>>().join("\n") + "\n";
    for saved in [
        clean.replace(',', ";"),
        clean.replace(',', "\t"),
        clean.replace(',', "   "),
        clean.replace(',', " ,\u{a0}"),
        clean.to_uppercase(),
        clean.replace('\n', ",\n"),
        clean.replace('\n', "\n\n  \n,,,,,,,\n"),
        each_line(|line| format!("\"{}\"", line.replace(',', "\", \""))),
        each_line(|line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        each_line(|line| format!("| {} |", line.replace(',', " | "))).replacen(
            '\n',
            "\n|--|:-|\n",
            1,
        ),
        format!("{header}\n\n{}", rows.replace('\n', ",\n")),
        format!("Start Time,Source IP,dst_addr,Protocol,srcPort,DEST-PORT,Pkts,Octets\n{rows}"),
        format!("[edge1] From 10.1.0.1 to 192.0.2.1\n\n# {clean}# exported today\n"),
        format!("```csv\n{clean}Grand total:,,,,,,62,65700\n```\n"),
    ] {
        println!("{saved}");
        assert_eq!(read(saved).quiet().rows(), TRAFFIC);
    }
}

#[test]
fn a_later_header_may_change_the_columns_but_not_drop_one() {
    let first = "src,dst,packets,bytes\n::1,::2,1,100\n";
    let found = read(format!("{first}dst;src;bytes;packets\n::2;::1;200;2\n")).quiet();
    assert_eq!(found.rows(), ["::1 - ::2 - - 1 100 -", "::1 - ::2 - - 2 200 -"]);
    let message = refusal(format!("{first}src,dst,volume,packets\n::1,::2,200,2\n"), &options());
    assert_says(&message, &["line 3", "no `bytes` column"]);
    read(format!("{first}Source and destination are anonymised\n")).noted(
        WarningKind::SkippedRow,
        1,
        &[],
    );
}

#[test]
fn bad_rows_are_counted_by_reason_with_their_lines() {
    let good = "::1,::2,5,x\n".repeat(6);
    let log = format!(
        "::1,::2,5,x\nsrc,dst,bytes,note\n::1,::2,5,\n::1,::2,1,500,\n::1,::2,5,\"two\nlines\"\n\
         nowhere,::2,5,x\n::1,::2,,x\n::1,::2,-5,x\n::1,::2,5.5,x\n{good}"
    );
    let locations =
        ["line 4: ::1,::2,1,500,", "line 7: nowhere", "line 8", "line 9: -5", "line 10: 5.5"];
    for line_end in ["\n", "\r\n", "\r"] {
        let found = read(log.replace('\n', line_end)).noted(WarningKind::SkippedRow, 6, &locations);
        assert_eq!(found.bytes(), [5; 8]);
        assert_says(&found.report.listing(), &["comes before the first line", "line 1\n"]);
    }
}

#[test]
fn an_unquoted_thousands_comma_in_the_first_row_is_not_taken_for_padding() {
    let log = "src,dst,bytes,note\n::1,::2,1,500,\n::1,::2,60,\n::1,::2,80,\n";
    assert_says(&refusal(log, &options()), &["wrong number of columns"]);
}

#[test]
fn a_stray_quote_swallows_no_rows() {
    for notes in [
        ["\"open", "plain", "plain"],
        ["\"open", "plain", "shut\""],
        ["\"open", "shut\"", "plain"],
        ["\"open", "\"whole\"", "19\" rack"],
        ["\"a\" b", "plain", "\""],
    ] {
        let rows = |row: fn(&str, u64) -> String| -> String {
            notes.into_iter().zip(1..).map(|(note, bytes)| row(note, bytes)).collect()
        };
        let last = rows(|note, bytes| format!("::1,::2,{bytes},{note}\n"));
        let middle = rows(|note, bytes| format!("::1,{note},::2,{bytes}\n"));
        for log in [format!("src,dst,bytes,note\n{last}"), format!("src,note,dst,bytes\n{middle}")]
        {
            assert_eq!(read(&log).quiet().bytes(), [1, 2, 3], "{log}");
        }
    }
}

fn byte_counts(separator: char, counts: &[&str]) -> Found {
    let rows: String = counts.iter().map(|count| format!("::1;::2;\"{count}\"\n")).collect();
    read(format!("src;dst;bytes\n{rows}").replace(';', &separator.to_string()))
}

#[test]
fn the_rest_of_the_file_settles_a_number_or_it_is_refused() {
    assert_eq!(byte_counts(',', &["1,500"]).quiet().bytes(), [1500]);
    assert_eq!(byte_counts(';', &["1.500"]).quiet().bytes(), [1500]);
    assert_eq!(byte_counts(';', &["60.000", "1500.000"]).quiet().bytes(), [60, 1500]);
    assert_eq!(byte_counts(',', &["60.000", "1.500.000"]).quiet().bytes(), [60_000, 1_500_000]);
    byte_counts(',', &["60", "60.000"]).noted(
        WarningKind::SkippedRow,
        1,
        &["ambiguous", "3: 60.000"],
    );
    let rounded = byte_counts(',', &["1.23E+11"]).noted(WarningKind::Caveat, 1, &["rounded"]);
    assert_eq!(rounded.bytes(), [123_000_000_000]);
}

#[test]
fn the_rest_of_the_file_or_the_user_settles_a_date() {
    let log = "ts,src,dst,bytes\n01/03/2026 16:00,::1,::2,5\n";
    read(log).noted(WarningKind::UnreadField, 1, &["--date-order", "line 2: 01/03/2026"]);
    let first_start = |found: Found| time::iso(found.quiet().values(Field::Start)[0]);
    let settled = format!("{log}13/03/2026 16:00,::1,::2,5\n");
    assert_eq!(first_start(read(settled)), "2026-03-01T14:00:00Z");
    let month_first = Options { date_order: Some(DateOrder::Mdy), ..options() };
    assert_eq!(first_start(read_with(log, &month_first)), "2026-01-03T14:00:00Z");
}

#[test]
fn an_address_may_carry_its_port() {
    let found = read("Source,Destination,Bytes\n10.0.0.1:40000,[2001:db8::1]:443,5\n").quiet();
    assert_eq!(found.rows(), ["10.0.0.1 40000 2001:db8::1 443 - - 5 -"]);
}

#[test]
fn columns_can_be_given_by_name_or_position() {
    let clean = fixture("flowdrill.csv");
    let rows = clean.split_once('\n').unwrap().1;
    let renamed =
        format!("Flows at edge1\nts,von,nach,proto,sport,dport,packets,Menge (B)\n{rows}");
    for (log, columns) in [
        (rows, "ts=1,src=2,dst=3,proto=4,sport=5,dport=6,packets=7,bytes=8"),
        (&renamed, "src=VON,dst=nach,bytes=Menge (B)"),
        (&renamed, "src=2,dst=3,bytes=8"),
        (&renamed, "src=von,dst=3,bytes=8"),
    ] {
        assert_eq!(read_with(log, &with_columns(columns)).quiet().rows(), TRAFFIC, "{columns}");
    }
    let message = refusal(&clean, &with_columns("packets=frames"));
    assert_says(&message, &["no column `frames`", "ts, src, dst"]);
    assert_says(&refusal(rows, &with_columns("src=2,dst=3,bytes=9")), &["no column 9"]);
    let bad_first_row = read_with("oops,::2,4\n::1,::2,5\n", &with_columns("src=1,dst=2,bytes=3"));
    bad_first_row.noted(WarningKind::SkippedRow, 1, &["line 1"]);
    let no_address =
        read_with("Report for 2026\nx,y,4\n::1,::2,5\n", &with_columns("src=1,dst=2,bytes=3"));
    no_address.noted(WarningKind::SkippedRow, 1, &["line 2"]);
    let default_order = fixture("silk-no-titles.txt").replacen("10.1.0.1", "oops", 1);
    read(default_order).noted(WarningKind::SkippedRow, 1, &["line 1"]);
}

#[test]
fn a_byte_column_given_by_hand_is_all_that_counts() {
    let found = read_with(fixture("argus.csv"), &with_columns("bytes=TotBytes")).quiet();
    assert_eq!(found.bytes(), [65_500, 200]);
}
