//! The real binary, driving emulated Turing screens through pseudo-terminals.

use std::fs;
use std::thread::sleep;
use std::time::{Duration, Instant};

use sidelight_turing::{Emulator, Model};

use crate::tools::clock::in_turn;
use crate::tools::program::{Panel, Program, Usage, save};
use crate::tools::target::{at_most, figure, heading};
use crate::tools::{Result, project_file};

const SYSTEM: &str = "scenes/system.ron";
const FRAME_BYTES: usize = 320 * 480 * 2;

fn screen() -> Result<Panel<Emulator>> {
    Panel::new(Emulator::from(Model::Turing35))
}

/// Naming the model spares the handshake. Turned, the screen is filled by the scene.
fn spec(screen: &Panel<Emulator>) -> String {
    format!("turing:{},model=turing-3.5,rotate=90", screen.pty.path())
}

fn millis(from: Instant, to: Instant) -> f64 {
    (to - from).as_secs_f64() * 1e3
}

pub(super) fn run() -> Result {
    heading("scenes/system.ron on a serial Turing screen, the whole process");
    at_most("start to the first frame's last byte", in_turn(21, start)?[0], "ms", 100.0, Some(30.0));
    at_most("save to first byte", save_to_first_byte()?, "ms", 100.0, Some(30.0));
    let (usage, share) = at_rest(1)?;
    at_most("peak resident", usage.peak_kib / 1024.0, "MiB", 16.0, Some(8.0));
    figure("resident that is not a mapped file", usage.private_kib / 1024.0, "MiB");
    at_most("CPU at 1 Hz, graphs full", share, "%", 0.3, Some(0.1));
    Ok(())
}

pub(super) fn displays() -> Result {
    heading("scenes/system.ron on sixteen serial Turing screens from one process");
    let ((one, one_share), (all, share)) = std::thread::scope(|scope| -> Result<_> {
        let all = scope.spawn(|| at_rest(16));
        Ok((at_rest(1)?, all.join().map_err(|_| "a measurement panicked")??))
    })?;
    for (name, one, all, unit) in [
        ("peak resident", one.peak_kib / 1024.0, all.peak_kib / 1024.0, "MiB"),
        ("CPU at 1 Hz", one_share, share, "%"),
        ("threads", one.threads, all.threads, ""),
        ("descriptors", one.descriptors, all.descriptors, ""),
    ] {
        figure(&format!("{name}: one"), one, unit);
        figure(&format!("{name}: sixteen"), all, unit);
        figure(&format!("{name}: each added display"), (all - one) / 15.0, unit);
    }
    Ok(())
}

fn start() -> Result<[f64; 1]> {
    let (folder, screen) = (tempfile::tempdir()?, screen()?);
    let began = Instant::now();
    let _program = Program::run(folder.path(), &project_file(SYSTEM), &[spec(&screen)])?;
    Ok([millis(began, screen.arrival_of(FRAME_BYTES)?)])
}

/// Each save changes the background, and a long `refresh` keeps every other byte off the link.
fn save_to_first_byte() -> Result<f64> {
    let (folder, screen) = (tempfile::tempdir()?, screen()?);
    let (path, original) = (folder.path().join("system.ron"), fs::read_to_string(project_file(SYSTEM))?);
    let is_replaced = |line: &&str| ["    background:", "    refresh:"].iter().any(|field| line.starts_with(field));
    let kept = original.lines().filter(|line| !is_replaced(line)).collect::<Vec<_>>().join("\n");
    let version =
        |color: &str| kept.replacen("Scene(", &format!("Scene(refresh: \"1day\", background: \"{color}\","), 1);
    save(&path, &version("black"))?;
    let _program = Program::run(folder.path(), &path, &[spec(&screen)])?;
    screen.arrival_of(FRAME_BYTES)?;
    let mut colors = ["navy", "black"].into_iter().cycle();
    let [median] = in_turn(31, || {
        while screen.restart_count() > 0 {
            sleep(Duration::from_millis(150));
        }
        let (text, began) = (version(colors.next().unwrap_or_default()), Instant::now());
        save(&path, &text)?;
        Ok([millis(began, screen.arrival_of(1)?)])
    })?;
    Ok(median)
}

/// Lets the graphs fill with live data, then gives the usage and the percentage of a core over half a minute.
fn at_rest(displays: usize) -> Result<(Usage, f64)> {
    let (folder, screens) = (tempfile::tempdir()?, (0..displays).map(|_| screen()).collect::<Result<Vec<_>>>()?);
    let program = Program::run(folder.path(), &project_file(SYSTEM), &screens.iter().map(spec).collect::<Vec<_>>())?;
    screens.iter().try_for_each(|screen| screen.arrival_of(FRAME_BYTES).map(drop))?;
    sleep(Duration::from_secs(60));
    screens.iter().for_each(|screen| _ = screen.restart_count());
    let (before, began) = (program.usage()?, Instant::now());
    sleep(Duration::from_secs(30));
    let (after, time) = (program.usage()?, began.elapsed());
    if screens.iter().any(|screen| screen.restart_count() == 0) {
        return Err("a display got no frame in half a minute".into());
    }
    Ok((after, 100.0 * (after.cpu - before.cpu).div_duration_f64(time)))
}
