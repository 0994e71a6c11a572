//! Where a frame's time goes, for each backend.

use std::cell::Cell;
use std::time::Instant;

use super::peers::{ticking_epaper, whole_epaper};
use crate::tools::Result;
use crate::tools::clock::{self, in_turn, median, micros, on_threads};
use crate::tools::device::SPECS;
use crate::tools::target::heading;
use crate::tools::work::Workload;

/// `list` makes the display list and finds the damage; `encode` compares, plans and encodes.
const STAGES: [&str; 7] = ["parse", "resolve", "layout", "list", "paint", "reduce", "encode"];

type Times = [f64; STAGES.len()];

thread_local! {
    static CURRENT: Cell<Option<(usize, Instant)>> = const { Cell::new(None) };
    static SPENT: Cell<Times> = Cell::default();
}

/// Ends the current stage. A name that is no stage starts none.
fn enter(stage: &'static str) {
    let next = STAGES.iter().position(|known| *known == stage);
    if let Some((ended, since)) = CURRENT.replace(next.map(|next| (next, Instant::now()))) {
        let mut spent = SPENT.get();
        spent[ended] += micros(since);
        SPENT.set(spent);
    }
}

pub(super) fn run() -> Result {
    heading("Stages: median microseconds per frame, on one thread");
    println!("  {:<22}{:>9}{}", "", "load", STAGES.map(|stage| format!("{stage:>9}")).concat());
    row("W1, turing", Workload::w1("turing")?)?;
    row("e-paper, whole", whole_epaper()?)?;
    row("e-paper, one digit", ticking_epaper()?)?;
    SPECS.iter().try_for_each(|spec| {
        let work = Workload::gallery(spec)?;
        row(&format!("gallery, {}", work.kind()), work)
    })
}

fn row(name: &str, mut work: Workload) -> Result {
    work.rehearse()?;
    let [load] = in_turn(21, || Ok([clock::each(1, || work.load().map(drop))?.wall]))?;
    let frames = on_threads(1, || {
        sidelight::stages::watch(Some(enter));
        Ok((0..5).map(|_| time_stages(&work)).collect::<Result<Vec<_>>>()?.concat())
    })?;
    let medians: Times = std::array::from_fn(|stage| median(frames.iter().map(|frame| frame[stage])));
    println!("  {name:<22}{load:>9.0}{}", medians.map(|time| format!("{time:>9.1}")).concat());
    Ok(())
}

fn time_stages(work: &Workload) -> Result<Vec<Times>> {
    work.replay(|player, frames| {
        enter("");
        SPENT.take();
        let times = frames.map(|index| {
            player.play_in_stages(index, enter)?;
            enter("");
            Ok(SPENT.take())
        });
        times.collect()
    })
}
