//! What each device's own scene puts on its link.

use sidelight::Frame;
use sidelight::device::Traffic;
use sidelight::embedded_graphics::prelude::Dimensions;

use crate::tools::Result;
use crate::tools::device::{Device, SPECS};
use crate::tools::target::heading;
use crate::tools::work::Workload;

pub(super) fn run() -> Result {
    heading("Gallery scenes on their recording: a mean frame against a full update");
    println!("  {:<12}{:>10}{:>10}{:>8}{:>10}{:>10}", "", "bytes", "full", "share", "link ms", "full");
    for spec in SPECS {
        let mut work = Workload::gallery(spec)?;
        let rehearsal = work.rehearse()?;
        let full = full_update(spec, &rehearsal.picture)?;
        let millis = |traffic: &Traffic| traffic.time.as_secs_f64() * 1e3;
        let (bytes, time) = (rehearsal.mean(|frame| frame.bytes as f64), rehearsal.mean(millis));
        let (kind, share) = (work.kind(), 100.0 * bytes / full.bytes as f64);
        println!("  {kind:<12}{bytes:>10.0}{:>10}{share:>7.1}%{time:>10.0}{:>10.0}", full.bytes, millis(&full));
    }
    Ok(())
}

/// What the picture costs a display that has just been opened.
fn full_update(spec: &str, picture: &Frame) -> Result<Traffic> {
    let (mut backend, mut glass) = Device::new(spec)?.emulate()?;
    glass.take_traffic();
    backend.present(picture, &[picture.bounding_box()])?;
    Ok(glass.take_traffic())
}
