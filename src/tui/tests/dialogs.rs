//! Copying, exporting, saving and recalling.

use anyhow::anyhow;
use insta::assert_snapshot;
use rand::RngExt;
use tempfile::TempDir;

use crate::config::SavedQuery;
use crate::sampling::Random;
use crate::testing::query;
use crate::tui::app::Mode;
use crate::tui::effects::{Effect, IoOutcome, IoRequest};

use super::names::awkward_names;
use super::{DATASET, Driver};

fn saved() -> IoOutcome {
    let all = [("dns", "udp and port 53"), ("old", "@gone -> any"), ("voip", "port 5060")];
    IoOutcome::Listed(
        all.map(|(name, text)| SavedQuery { name: name.into(), query: text.into() }).into(),
    )
}

impl Driver {
    fn request(&mut self) -> IoRequest {
        let Some(Effect::Io(request)) = self.effect.take() else { panic!("{}", self.screen()) };
        request
    }

    fn respond(&mut self, outcome: IoOutcome) -> &mut Self {
        self.app.handle_io_outcome(Ok(outcome));
        self
    }

    /// Presses Enter, and writes the file that this asks for.
    fn write_file(&mut self) -> &mut Self {
        let request = self.press("Enter").request();
        assert!(matches!(request, IoRequest::Write { .. }));
        self.app.handle_io_outcome(request.perform());
        self
    }

    /// Answers what the last key asked for in any way that the world might.
    pub(super) fn carry_out_at_random(&mut self, random: &mut Random) {
        match (&self.effect, random.random_range(0..4)) {
            (Some(Effect::Verify(_)), 1..) => drop(self.verified()),
            (Some(Effect::Io(_)), 0) => {
                self.app.handle_io_outcome(Err(anyhow!("no space ".repeat(40))))
            }
            (Some(Effect::Io(IoRequest::Copy(_))), _) => drop(self.respond(IoOutcome::Copied)),
            (Some(Effect::Io(IoRequest::Write { .. } | IoRequest::Save { .. })), _) => {
                self.respond(IoOutcome::WouldReplace("it exists".into()));
            }
            (Some(Effect::Io(_)), _) => drop(self.respond(saved())),
            // Or else most keys would be typed into a dialog.
            (None, 0) if matches!(self.app.mode, Mode::Dialog(_)) => drop(self.press("Esc")),
            _ => {}
        }
    }
}

#[test]
fn snapshots() {
    for (width, height) in [(80, 24), (140, 40)] {
        for (name, keys) in [("copy", "y"), ("export", "e"), ("save", "s v o i p"), ("open", "o")] {
            let mut driver = Driver::named(width, height);
            driver.filter("@shops -> any and port 443 and time 2026-03-01T14:10..").press(keys);
            if name == "open" {
                driver.respond(saved());
            }
            assert_snapshot!(format!("{name}_{width}x{height}"), driver.screen());
        }
    }
}

#[test]
fn copy_sends_what_it_shows_for_each_tool_in_turn() {
    let mut driver = Driver::named(80, 24);
    driver.filter("any -> @intranet").press("f 1 0 Enter");
    let plain = "dst host 10.20.1.80 and src net 10.0.0.0/8";
    let named = "dst net @intranet and src net 10.0.0.0/8";
    let tagged_start = format!("({plain}) or (vlan and");
    let tagged = format!("{tagged_start} (({plain}) or (vlan and {plain})))");
    for (key, first_line, filter) in
        [("y", plain, plain), ("Tab", &tagged_start, &tagged), ("y", named, named)]
    {
        assert_eq!(driver.press(key).shows(first_line).request(), IoRequest::Copy(filter.into()));
    }
    let IoRequest::Write { content, .. } = driver.press("e Enter").request() else { panic!() };
    assert_eq!(content, b"dst net @intranet and src net 10.0.0.0/8\n");
}

#[test]
fn export_replaces_a_file_only_when_told_twice_and_writes_no_formula() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("view.csv");
    let read = |extension| std::fs::read_to_string(path.with_extension(extension)).unwrap();
    std::fs::write(&path, "precious").unwrap();
    let mut driver = Driver::loading(80, 24).with_names(awkward_names()).loaded(DATASET.clone());
    driver.press("e Ctrl-U").write(path.to_str().unwrap()).write_file().shows("that file exists");
    driver.press("← →").write_file().shows("that file exists");
    assert_eq!(read("csv"), "precious", "another key came between the two");
    driver.write_file().shows("wrote /");
    assert!(read("csv").contains(",::/0,'=1+1,"), "{}", read("csv"));

    driver.press("3 e Ctrl-U").write(path.to_str().unwrap()).press("Tab").write_file();
    let rows = read("json");
    let rows = rows.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let estimates: Vec<_> = rows.map(|row| u128::from(row["estimate"].as_u64().unwrap())).collect();
    let items = driver.explorer().results.view_data().items().iter();
    assert_eq!(
        estimates,
        items.map(|item| item.measurement.estimates.aware.value).collect::<Vec<_>>()
    );

    driver.press("e Ctrl-U").write(folder.path().to_str().unwrap()).write_file();
    driver.shows("not a regular file");
}

#[test]
fn saving_checks_the_name_and_asks_before_replacing() {
    let mut driver = Driver::new(80, 24);
    driver.press("s").shows("nothing is selected").filter("udp").press("f 1 0 Enter s = Enter");
    let save = |replace| {
        let query = "proto udp and src net 10.0.0.0/8".into();
        IoRequest::Save { name: "q".into(), query, replace }
    };
    assert_eq!(driver.shows("starts with a letter").press("Ctrl-U q Enter").request(), save(false));
    driver.respond(IoOutcome::WouldReplace("q exists".into())).shows("enter again");
    assert_eq!(driver.press("Enter").request(), save(true));
}

#[test]
fn a_recalled_query_is_all_that_is_selected_until_undone() {
    let mut driver = Driver::named(80, 24);
    assert_eq!(driver.press("j j Space o").request(), IoRequest::ListSaved);
    driver.respond(saved()).press("↓ Enter").shows("@gone: no such name");
    driver.press("Ctrl-D").shows("again removes old");
    assert_eq!(driver.press("Ctrl-D").request(), IoRequest::RemoveSaved("old".into()));
    driver.press("v o Enter");
    assert_eq!(driver.explorer().selected_query(), query("port 5060"));
    assert_eq!(driver.press("u").explorer().selected_query(), query("src net 10/8"));
}
