mod gallery;
mod growth;
mod peers;
mod process;
mod soak;
mod stages;

use std::process::{Command, ExitCode};

use crate::tools::{Result, target};

type Suite = (&'static str, fn() -> Result);

const SUITES: [Suite; 7] = [
    ("peers", peers::run),
    ("stages", stages::run),
    ("growth", growth::run),
    ("gallery", gallery::run),
    ("process", process::run),
    ("displays", process::displays),
    ("soak", soak::run),
];

/// Pieces of the suites, to run alone or under a profiler.
const PARTS: [Suite; 6] = [
    ("w1", peers::w1),
    ("kraken", peers::kraken),
    ("epaper", peers::epaper),
    ("soak-frames", soak::frames),
    ("soak-reloads", soak::reloads),
    ("soak-replugs", soak::replugs),
];

pub(crate) fn main() -> ExitCode {
    let (flags, mut names): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word.starts_with('-'));
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return ExitCode::SUCCESS;
    }
    if names.is_empty() {
        names.extend(SUITES.map(|suite| suite.0.to_owned()));
    }
    let outcome = match &names[..] {
        [name] => run(name),
        _ => names.iter().try_for_each(|name| alone(name)?.status().map(target::note_part).map_err(Into::into)),
    };
    if let Err(error) = &outcome {
        eprintln!("error: {error}");
    }
    if outcome.is_ok() && target::all_reached() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn run(name: &str) -> Result {
    let unknown = || format!("there is no suite `{name}`; there are {}", SUITES.map(|suite| suite.0).join(", "));
    SUITES.iter().chain(&PARTS).find(|suite| suite.0 == name).ok_or_else(unknown)?.1()
}

/// A suite in a process of its own, so that it inherits no heap and no threads.
fn alone(name: &str) -> Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["--bench", name]);
    Ok(command)
}
