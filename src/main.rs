fn main() -> std::process::ExitCode {
    flowdrill::run()
}
