//! The `sidelight` command.

fn main() -> std::process::ExitCode {
    sidelight::cli::main(sidelight::Runtime::new())
}
