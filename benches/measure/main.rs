//! Sidelight's benchmarks. `cargo bench` runs every suite, and `cargo bench -- NAME...` some of them.
//!
//! It fails if a figure misses what it must reach. The methods are in `docs/performance.md`.

#[cfg(target_os = "linux")]
mod suites;
#[cfg(target_os = "linux")]
mod tools;

#[cfg(target_os = "linux")]
fn main() -> std::process::ExitCode {
    suites::main()
}

#[cfg(not(target_os = "linux"))]
fn main() {
    eprintln!("The benchmarks need Linux, for its pseudo-terminals and /proc.");
}
