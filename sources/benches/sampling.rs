//! What one sample of a typical dashboard's values costs, beside the same through sysinfo and merely waking up.
//!
//! `cargo bench -p sidelight-sources`, on Linux. Each side runs in a process of its own, once a second.

use std::hint::black_box;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use sidelight_core::data::Demand;
use sysinfo::{DiskRefreshKind, Disks, Networks, System};

const SAMPLES: u32 = 30;
const INTERVAL: Duration = Duration::from_secs(1);

fn sidelight() -> Box<dyn FnMut()> {
    let paths = ["cpu.usage", "cpu.cores.*.usage", "mem", "net.rx", "net.tx", "disk", "load", "host", "time"];
    let with = |demand: Demand, path: &str| demand.with(&path.split('.').collect::<Vec<_>>());
    let subscription = sidelight_sources::Hub::new().subscribe(&paths.into_iter().fold(Demand::new(INTERVAL), with));
    Box::new(move || drop(black_box(subscription.next_values())))
}

fn sysinfo() -> Box<dyn FnMut()> {
    let wanted = DiskRefreshKind::nothing().with_storage().with_io_usage();
    let (mut system, mut networks) = (System::new().unwrap(), Networks::new().unwrap());
    let mut disks = Disks::new_with_refreshed_list_specifics(wanted).unwrap();
    Box::new(move || {
        system.refresh_cpu_usage();
        system.refresh_memory();
        networks.refresh(true);
        if let Some(root) = disks.first_mut() {
            root.refresh_specifics(wanted);
        }
        drop(black_box((System::load_average(), System::host_name(), System::uptime())));
    })
}

/// The time that all this process's threads have spent on a CPU.
fn cpu_time() -> Duration {
    let threads = fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    let stats = threads.filter_map(|thread| fs::read_to_string(thread.path().join("schedstat")).ok());
    Duration::from_nanos(stats.filter_map(|line| line.split(' ').next()?.parse::<u64>().ok()).sum())
}

fn measure(name: &str, open: fn() -> Box<dyn FnMut()>) {
    let start = Instant::now();
    let mut sample = open();
    sample();
    let first = start.elapsed();
    thread::sleep(INTERVAL / 2);
    let before = cpu_time();
    for count in 1..=SAMPLES {
        thread::sleep((start + INTERVAL * count).saturating_duration_since(Instant::now()));
        sample();
    }
    let each = (cpu_time() - before) / SAMPLES;
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let field = |key| status.lines().find_map(|line| line.strip_prefix(key)).unwrap_or_default().trim();
    let (peak, threads) = (field("VmHWM:"), field("Threads:"));
    println!("{name:9}  first sample {first:.1?}  CPU per sample {each:.0?}  peak resident {peak}  threads {threads}");
}

fn main() {
    match env::args().nth(1).as_deref() {
        Some("sidelight") => measure("sidelight", sidelight),
        Some("sysinfo") => measure("sysinfo", sysinfo),
        Some("nothing") => measure("nothing", || Box::new(|| ())),
        Some("--bench") => {
            for side in ["sidelight", "sysinfo", "nothing"] {
                assert!(Command::new(env::current_exe().unwrap()).arg(side).status().unwrap().success());
            }
        }
        _ => {}
    }
}
