//! Prints figures beside their targets, and remembers whether any fell short.

use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, Ordering};

static HAS_MISSED: AtomicBool = AtomicBool::new(false);

pub(crate) fn heading(text: &str) {
    println!("\n{text}");
}

pub(crate) fn figure(name: &str, value: f64, unit: &str) {
    println!("{}", line(name, value, unit).trim_end());
}

pub(crate) fn at_least(name: &str, value: f64, unit: &str, must: f64, aim: Option<f64>) {
    judge(&line(name, value, unit), "at least", must, aim, |limit| value >= limit);
}

pub(crate) fn at_most(name: &str, value: f64, unit: &str, must: f64, aim: Option<f64>) {
    judge(&line(name, value, unit), "at most", must, aim, |limit| value <= limit);
}

/// Counts in the outcome of a suite that ran in another process.
pub(crate) fn note_part(status: ExitStatus) {
    HAS_MISSED.fetch_or(!status.success(), Ordering::Relaxed);
}

pub(crate) fn all_reached() -> bool {
    !HAS_MISSED.load(Ordering::Relaxed)
}

fn line(name: &str, value: f64, unit: &str) -> String {
    let decimals = match value.abs() {
        size if size >= 100.0 || size.fract() == 0.0 => 0,
        10.0.. => 1,
        1.0.. => 2,
        _ => 3,
    };
    format!("  {name:<58}{value:>9.decimals$} {unit:<6}")
}

fn judge(line: &str, sense: &str, must: f64, aim: Option<f64>, meets: impl Fn(f64) -> bool) {
    HAS_MISSED.fetch_or(!meets(must), Ordering::Relaxed);
    let aim = aim.map(|aim| format!("; aim {aim}: {}", if meets(aim) { "reached" } else { "short" }));
    println!("{line} {sense} {must}: {}{}", if meets(must) { "reached" } else { "MISSED" }, aim.unwrap_or_default());
}
