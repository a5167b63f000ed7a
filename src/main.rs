//! The `flowdrill` program.

fn main() -> std::process::ExitCode {
    flowdrill::run()
}
