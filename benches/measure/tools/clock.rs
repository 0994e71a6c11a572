use std::time::Instant;

use rustix::time::{ClockId, clock_gettime};

use super::Result;

/// Microseconds on a processor, for all threads together, and on the wall.
#[derive(Clone, Copy)]
pub(crate) struct Spent {
    pub(crate) cpu: f64,
    pub(crate) wall: f64,
}

/// Times some work, and divides by `count`.
pub(crate) fn each(count: usize, work: impl FnOnce() -> Result) -> Result<Spent> {
    let cpu = || {
        let now = clock_gettime(ClockId::ProcessCPUTime);
        now.tv_sec as f64 * 1e6 + now.tv_nsec as f64 / 1e3
    };
    let (before, start) = (cpu(), Instant::now());
    work()?;
    Ok(Spent { wall: micros(start) / count as f64, cpu: (cpu() - before) / count as f64 })
}

pub(crate) fn micros(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e6
}

pub(crate) fn median(figures: impl IntoIterator<Item = f64>) -> f64 {
    let mut figures: Vec<_> = figures.into_iter().collect();
    figures.sort_by(f64::total_cmp);
    figures.get(figures.len() / 2).copied().unwrap_or(f64::NAN)
}

/// Takes some measurements in turn, so that a noisy moment falls on all of them, and gives each one's median.
pub(crate) fn in_turn<const N: usize>(rounds: usize, mut round: impl FnMut() -> Result<[f64; N]>) -> Result<[f64; N]> {
    let rounds = (0..rounds).map(|_| round()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|index| median(rounds.iter().map(|round| round[index]))))
}

/// Does some work on a thread whose rayon pool has this many threads.
pub(crate) fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(work)
}
