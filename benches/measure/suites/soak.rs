//! Months of use in minutes. It fails if memory, descriptors or threads grow after a warm-up.

use std::fs;
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

use sidelight::device::{Context, Glass, Kind};
use sidelight::{Loader, Renderer, Values};
use sidelight_k8101::{Emulator, K8101};

use crate::tools::Result;
use crate::tools::program::{Panel, Program, Usage, save};
use crate::tools::target::{at_most, heading, note_part};

/// The parts run side by side, since two of them mostly wait.
pub(super) fn run() -> Result {
    let start = |part| Ok(super::alone(part)?.spawn()?);
    let parts = ["soak-frames", "soak-reloads", "soak-replugs"].map(start).into_iter().collect::<Result<Vec<_>>>()?;
    parts.into_iter().try_for_each(|mut part| Ok(part.wait().map(note_part)?))
}

/// Does `step` for a tenth of `count` as a warm-up, then `count` times, and judges the growth over those.
fn soak(name: &str, count: u32, usage: impl Fn() -> Result<Usage>, mut step: impl FnMut(u32) -> Result) -> Result {
    // The least of several looks, since a sensor's file may be open at any one.
    let look = || -> Result<[f64; 3]> {
        (0..20).try_fold([f64::MAX; 3], |[resident, descriptors, threads], _| {
            sleep(Duration::from_millis(11));
            let now = usage()?;
            Ok([resident.min(now.resident_kib), descriptors.min(now.descriptors), threads.min(now.threads)])
        })
    };
    let warm_up = count / 10;
    (0..warm_up).try_for_each(&mut step)?;
    let before = look()?;
    (warm_up..warm_up + count).try_for_each(&mut step)?;
    let after = look()?;
    heading(&format!("Soak: growth over {count} {name}"));
    at_most("resident memory", after[0] - before[0], "KiB", 1023.0, None);
    at_most("descriptors", after[1] - before[1], "", 0.0, None);
    at_most("threads", after[2] - before[2], "", 0.0, None);
    Ok(())
}

/// The renderer and a driver, called directly: the binary's shortest `refresh` would take a quarter of an hour.
pub(super) fn frames() -> Result {
    const SCENE: &str = r#"Scene(widgets: [
        Text(text: "frame {count}", font_size: 14),
        Text(at: (0, 18), size: (128, 18), text: "{title}", overflow: Ellipsis),
        Graph(at: (0, 40), size: (64, 24), value: "count % 97"),
        Text(at: (70, 44), text: "{(count * 1021) | bytes}", font: "5x8"),
    ])"#;
    let letters: Vec<char> = ('!'..='~').chain('À'..='ſ').chain('Α'..='Ρ').chain('А'..='я').collect();
    let row = |count: u32| {
        let letter = |place: u32| letters[(count.wrapping_mul(0x9E37_79B1) >> (3 * place)) as usize % letters.len()];
        Values::new().with("count", f64::from(count)).with("title", (0..3 + count % 6).map(letter).collect::<String>())
    };
    let mut device = K8101.emulate(&"k8101".parse()?, &Context::new())?.ok_or("the K8101 has no emulator")?;
    let scene = Loader::new().values_like(&row(0)).parse("soak.ron", SCENE)?;
    let mut renderer = Renderer::new(scene, device.backend.profile());
    let usage = || Usage::of(std::process::id());
    soak("frames of changing text", 1_000_000, usage, |count| {
        renderer.update(&row(count));
        renderer.render(Duration::from_secs(count.into()));
        device.backend.present(renderer.frame(), renderer.changed())?;
        let traffic = device.glass.take_traffic();
        if traffic.bytes > 0 && traffic.rejected.is_empty() { Ok(()) } else { Err("a frame was not shown".into()) }
    })
}

/// A busy live scene. Its top row starts with a dark strip, whose width tells the version.
fn scene(version: u32) -> String {
    let (width, size) = (strip_width(version), 9 + version % 7);
    format!(
        r#"Scene(refresh: "20ms", background: "white", color: "black", widgets: [
            Rect(size: ({width}, 1)),
            Text(at: (0, 4), text: "{version} {{time.now % 1000:.3}}", font_size: {size}),
            Text(at: (0, 22), text: "{{mem.used | bytes}} {{net.rx | bytes}}", font: "5x8"),
            Graph(at: (0, 34), size: (128, 30), value: "cpu.usage + {version}"),
        ])"#
    )
}

fn strip_width(version: u32) -> usize {
    1 + version as usize % 100
}

fn wait_for_version(panel: &Panel<Emulator>, version: u32) -> Result {
    let shown = || panel.rig.picture().row(0).iter().take_while(|tone| **tone == 0).count();
    let has_come = panel.pty.wait_until(|| shown() == strip_width(version));
    panel.restart_count();
    if has_come { Ok(()) } else { Err(format!("version {version} did not reach the glass").into()) }
}

pub(super) fn reloads() -> Result {
    let (folder, panel) = (tempfile::tempdir()?, Panel::new(Emulator::default())?);
    let (path, log) = (folder.path().join("soak.ron"), folder.path().join("log"));
    save(&path, &scene(0))?;
    let program = Program::run(folder.path(), &path, &[format!("k8101:{}", panel.pty.path())])?;
    wait_for_version(&panel, 0)?;
    let usage = || program.usage();
    soak("reloads, a third of them broken", 1_000, usage, |step| {
        let version = step + 1;
        if version % 3 > 0 {
            save(&path, &scene(version))?;
            return wait_for_version(&panel, version);
        }
        let mistake = format!("mistake{version}");
        let (good, stray) = [("Graph", ""), ("cpu.usage", ""), ("Rect(", " ]")][version as usize / 3 % 3];
        save(&path, &scene(version).replace(good, &format!("{mistake}{stray}")))?;
        let is_told = panel.pty.wait_until(|| fs::read_to_string(&log).is_ok_and(|log| log.contains(&mistake)));
        if is_told { Ok(()) } else { Err(format!("version {version} was not refused").into()) }
    })
}

pub(super) fn replugs() -> Result {
    let folder = tempfile::tempdir()?;
    let port = folder.path().join("port");
    save(&folder.path().join("soak.ron"), &scene(7))?;
    let program = Program::run(folder.path(), Path::new("soak.ron"), &[format!("k8101:{}", port.display())])?;
    let (usage, mut plugged) = (|| program.usage(), None);
    soak("replugs", 200, usage, |_| {
        // The link goes first, as the old terminal's name may be given to another program.
        if plugged.is_some() {
            fs::remove_file(&port)?;
        }
        plugged = None;
        let panel = plugged.insert(Panel::new(Emulator::default())?);
        std::os::unix::fs::symlink(panel.pty.path(), &port)?;
        wait_for_version(panel, 7)
    })
}
