//! Sidelight and the Python programs, in turn on the same work.

use crate::tools::Result;
use crate::tools::clock::{in_turn, on_threads};
use crate::tools::python::Python;
use crate::tools::target::{at_least, at_most, figure, heading};
use crate::tools::work::Workload;

const ROUNDS: usize = 5;
/// What starting a rectangle costs a Turing screen in time, as bytes.
const RECTANGLE_COST: f64 = 64.0;

pub(super) fn run() -> Result {
    w1()?;
    kraken()?;
    epaper()
}

pub(super) fn w1() -> Result {
    let (python, mut work) = (Python::prepare()?, Workload::w1("turing")?);
    heading("W1 on a Turing 3.5\" (revision A), per frame");
    let rehearsal = work.rehearse()?;
    python.leave_picture("w1", &rehearsal.picture)?;
    let [ours, pillow, pillow_cost, driver, driver_cost] = in_turn(ROUNDS, || {
        let ([pillow, pillow_cost], [driver, driver_cost]) =
            (python.run("w1.py", "bare")?, python.run("w1.py", "driver")?);
        Ok([work.time()?.cpu, pillow, pillow_cost, driver, driver_cost])
    })?;
    figure("CPU: Sidelight", ours, "µs");
    figure("CPU: Pillow script", pillow, "µs");
    figure("CPU: Pillow and smartscreen-driver", driver, "µs");
    at_least("less CPU than the Pillow script", pillow / ours, "times", 10.0, Some(25.0));
    figure("less CPU than Pillow and smartscreen-driver", driver / ours, "times");
    let cost = rehearsal.mean(|frame| frame.bytes as f64 + RECTANGLE_COST * frame.painted.len() as f64);
    at_most("link cost: Sidelight", cost, "bytes", 22_000.0, Some(17_500.0));
    figure("link cost: Pillow script", pillow_cost, "bytes");
    figure("link cost: Pillow and smartscreen-driver", driver_cost, "bytes");

    work.rows.truncate(1);
    let still = work.rehearse()?;
    at_most("nothing changed: sent", still.mean(|frame| frame.bytes as f64), "bytes", 0.0, None);
    at_most("nothing changed: painted", still.painted_pixels as f64, "pixels", 0.0, None);
    figure("nothing changed: CPU", in_turn(ROUNDS, || Ok([work.time()?.cpu]))?[0], "µs");
    Ok(())
}

pub(super) fn kraken() -> Result {
    let python = Python::prepare()?;
    let mut work = Workload::new("benches/scenes/kraken.ron", "benches/w1/data.jsonl", "kraken")?;
    heading("A Kraken Z3, per frame");
    python.leave_picture("kraken", &work.rehearse()?.picture)?;
    let [ours, theirs] =
        in_turn(ROUNDS, || Ok([work.time()?.cpu, python.run("kraken.py", "sidelight-kraken.ppm")?[0]]))?;
    figure("CPU: Sidelight, drawing and encoding", ours, "µs");
    figure("CPU: liquidctl, encoding only", theirs, "µs");
    at_least("less CPU than liquidctl", theirs / ours, "times", 50.0, Some(100.0));
    Ok(())
}

/// The e-paper dashboard, painted and sent whole for every frame.
pub(super) fn whole_epaper() -> Result<Workload> {
    let mut work = Workload::new("benches/scenes/epaper.ron", "benches/w1/data.jsonl", "epdiy,clear_every=1")?;
    (work.repaints_all, work.warm_up, work.frames) = (true, 10, 100);
    Ok(work)
}

/// The same dashboard while only the last digit of its clock changes.
pub(super) fn ticking_epaper() -> Result<Workload> {
    let mut work = Workload::new("benches/scenes/epaper.ron", "benches/w1/data.jsonl", "epdiy,clear_every=0")?;
    let (_, readings) = work.rows[0].split_once(',').ok_or("a row has one value")?;
    work.rows = (30..40).map(|minute| format!("{{\"v\": [{minute},{readings}")).collect();
    (work.warm_up, work.frames) = (10, 500);
    Ok(work)
}

pub(super) fn epaper() -> Result {
    let (python, mut whole, mut ticking) = (Python::prepare()?, whole_epaper()?, ticking_epaper()?);
    heading("A 1600x1200 e-paper dashboard, per frame");
    let (rehearsal, ticks) = (whole.rehearse()?, ticking.rehearse()?);
    python.leave_picture("epaper", &rehearsal.picture)?;
    let [alone, alone_wall, pair, pair_wall, digit, plain, plain_bytes, numpy] = in_turn(ROUNDS, || {
        let (alone, pair) = (on_threads(1, || whole.time())?, on_threads(2, || whole.time())?);
        let ([plain, bytes], [numpy, _]) = (python.run("epaper.py", "python")?, python.run("epaper.py", "numpy")?);
        Ok([alone.cpu, alone.wall, pair.cpu, pair.wall, ticking.time()?.cpu, plain, bytes, numpy])
    })?;
    figure("CPU: Sidelight, whole frame, one thread", alone, "µs");
    figure("CPU: Sidelight, whole frame, two threads", pair, "µs");
    figure("CPU: Pillow, with run-length coding in Python", plain, "µs");
    figure("CPU: Pillow, with run-length coding in numpy", numpy, "µs");
    at_least("less CPU than Pillow and Python, on two threads", plain / pair, "times", 30.0, None);
    figure("the same on one thread", plain / alone, "times");
    figure("less CPU than Pillow and numpy, on two threads", numpy / pair, "times");
    at_least("faster on two threads than on one", alone_wall / pair_wall, "times", 1.4, None);
    figure("CPU: Sidelight, one digit", digit, "µs");
    at_least("less CPU than a whole frame on two threads", pair / digit, "times", 20.0, None);
    figure("the same against one thread", alone / digit, "times");
    figure("sent: Sidelight, whole frame", rehearsal.mean(|frame| frame.bytes as f64), "bytes");
    figure("sent: Pillow and Python, whole frame", plain_bytes, "bytes");
    figure("sent: Sidelight, one digit", ticks.mean(|frame| frame.bytes as f64), "bytes");
    Ok(())
}
