//! Sharing between subscriptions, reloads, and a program's own sources.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{fs, thread};

use sidelight_core::Value;
use sidelight_core::data::{SourceKind, SourceSpec};
use sidelight_sources::Hub;

use crate::support::*;

fn add_counter(hub: &Hub, name: &str) -> Arc<AtomicU32> {
    let reads = Arc::new(AtomicU32::new(0));
    let counter = Arc::clone(&reads);
    hub.add_source(name, move || Ok(Value::from(counter.fetch_add(1, Relaxed) + 1)));
    reads
}

#[test]
fn a_source_is_read_once_an_interval_however_many_use_it_and_never_if_none_does() {
    let hub = Hub::new();
    let (used, unused, start) = (add_counter(&hub, "used"), add_counter(&hub, "unused"), Instant::now());
    let displays: Vec<_> = (0..8).map(|_| hub.subscribe(&demand(&["used"]))).collect();
    until("ten readings", || {
        displays.iter().for_each(|display| drop(display.values()));
        used.load(Relaxed) >= 10
    });
    assert!(used.load(Relaxed) <= 1 + start.elapsed().div_duration_f64(TICK) as u32);
    assert_eq!(unused.load(Relaxed), 0);
}

#[test]
fn a_reload_keeps_the_sources_that_did_not_change() {
    let (hub, folder) = (Hub::new(), tempfile::tempdir().unwrap());
    let stream =
        |name| demand_of(SourceSpec::new(name, SourceKind::command("echo $$; sleep 300", true, folder.path())));
    let old = ready(&hub, &stream("before"));
    let (id, new) = (number(&old, "before"), hub.subscribe(&stream("after").with(&["mem"])));
    drop(old);
    thread::sleep(TICK * 3);
    assert_eq!(number(&new, "after"), id);
    assert!(fs::exists(format!("/proc/{id}")).unwrap());
}

#[test]
fn a_quicker_refresh_or_a_new_value_takes_effect_at_once() {
    let hub = Hub::new();
    add_counter(&hub, "reads");
    let mut rarely = demand(&["reads", "mem"]);
    rarely.refresh = Duration::MAX;
    let slow = ready(&hub, &rarely);
    assert!(number(&ready(&hub, &rarely.with(&["host"])), "host|uptime") > 0.0);
    assert_eq!(number(&slow, "reads"), 1.0);
    hub.resumed();
    becomes(&slow, "reads", 2);
    let quick = hub.subscribe(&demand(&["reads"]));
    until("more readings", || number(&quick, "reads") > 4.0);
}

#[test]
fn a_source_shadows_a_built_in_group() {
    let shadow = demand_of(SourceSpec::new("mem", SourceKind::command("echo 3", false, ""))).with(&["mem"]);
    assert_eq!(number(&ready(&Hub::new(), &shadow), "mem"), 3.0);
}

#[test]
fn a_panic_restarts_only_its_own_source() {
    let (hub, mut calls) = (Hub::new(), 0);
    let steady = add_counter(&hub, "steady");
    hub.add_source("shaky", move || {
        calls += 1;
        if calls <= 2 {
            // Unlike `panic!` this prints nothing.
            std::panic::resume_unwind(Box::new("out of cheese"));
        }
        Ok(Value::from("well again"))
    });
    let both = ready(&hub, &demand(&["steady", "shaky"]));
    becomes(&both, "shaky", "well again");
    let reads = steady.load(Relaxed);
    until("the other source", || steady.load(Relaxed) > reads);
    assert!(warning("`shaky`").contains("out of cheese"));
}

#[test]
fn a_thousand_reloads_leave_no_thread_descriptor_or_child() {
    if !is_alone() {
        return run_alone(|test| test);
    }
    let (hub, folder) = (Hub::new(), tempfile::tempdir().unwrap());
    let before = (count("task"), count("fd"));
    let mut current = ready(&hub, &demand(&["cpu|usage", "mem", "load", "host", "net|rx"]));
    assert_eq!(count("task"), before.0, "these values need no thread");
    for reload in 0..1000 {
        let mut next = demand(&["mem", ["disk", "cpu|temp", "nets|lo|rx"][reload % 3]]);
        let kind = match reload % 10 {
            0 => SourceKind::command(format!("echo {reload}; sleep 300"), true, folder.path()),
            5 => SourceKind::command(format!("sleep 300; echo {reload}"), false, folder.path()),
            _ => SourceKind::file(folder.path().join(reload.to_string())),
        };
        next.sources.push(SourceSpec::new("changing", kind));
        current = hub.subscribe(&next);
        current.wait_ready(Duration::from_millis(1));
    }
    drop(current);
    until("everything to be released", || (count("task"), count("fd")) == before);
    let id = std::process::id().to_string();
    for stat in
        fs::read_dir("/proc").unwrap().flatten().filter_map(|entry| fs::read_to_string(entry.path().join("stat")).ok())
    {
        assert_ne!(stat.rsplit_once(") ").and_then(|(_, rest)| rest.split(' ').nth(1)), Some(id.as_str()), "{stat}");
    }
}
