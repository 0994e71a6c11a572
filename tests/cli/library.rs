//! The runtime as a library, with a display whose every move the test decides.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use sidelight::device::{Backend, Context, Control, Event, Kind, Spec};
use sidelight::embedded_graphics::prelude::*;
use sidelight::embedded_graphics::primitives::Rectangle;
use sidelight::{Display, Error, ErrorKind, Failure, Format, Frame, Profile, Recording, Report, Runtime, Value};

use crate::support::{Sandbox, eventually, linger};

#[derive(Default)]
struct Board {
    opens: usize,
    /// The lit pixels of each frame, as a display that copies only the changed areas has them.
    frames: Vec<usize>,
    controls: Vec<Control>,
    events: Vec<Event>,
    is_blocked: bool,
    failure: Option<ErrorKind>,
    panics: bool,
}

/// A strip of 100 two-tone pixels.
#[derive(Clone, Default)]
struct Strip(Arc<Mutex<Board>>);

impl Strip {
    fn with<T>(&self, look: impl FnOnce(&mut Board) -> T) -> T {
        look(&mut self.0.lock().unwrap())
    }

    #[track_caller]
    fn shows(&self, lit: usize) {
        assert!(
            eventually(|| self.with(|board| board.frames.last() == Some(&lit))),
            "{:?}",
            self.with(|b| b.frames.clone())
        );
    }

    fn runtime(&self, sandbox: &Sandbox, options: &str, scene: &str) -> Runtime {
        let display = Display::new(format!("strip{options}").parse().unwrap()).scene(sandbox.write("a.ron", scene));
        Runtime::new().kind(self.clone()).display(display)
    }
}

fn profile() -> Profile {
    Profile::new(100, 1, Format::mono())
}

impl Kind for Strip {
    fn name(&self) -> &str {
        "strip"
    }

    fn profile(&self, _: &Spec) -> Result<Profile, Error> {
        Ok(profile())
    }

    fn open(&self, _: &Spec, _: &Context) -> Result<Box<dyn Backend>, Error> {
        self.with(|board| board.opens += 1);
        Ok(Box::new(OpenStrip(self.clone(), Frame::new(profile().size, Format::mono()))))
    }
}

struct OpenStrip(Strip, Frame);

impl Backend for OpenStrip {
    fn profile(&self) -> Profile {
        profile()
    }

    fn present(&mut self, frame: &Frame, changed: &[Rectangle]) -> Result<(), Error> {
        self.1.copy_from(frame, changed);
        assert_eq!(self.1, *frame, "the changed areas cover every difference");
        self.0.with(|board| board.frames.push(frame.colors().filter(|color| color.r() > 0).count()));
        assert!(eventually(|| !self.0.with(|board| board.is_blocked)));
        Ok(())
    }

    fn poll_interval(&self) -> Option<Duration> {
        Some(Duration::from_millis(10))
    }

    fn poll(&mut self) -> Result<Vec<Event>, Error> {
        assert!(!self.0.with(|board| std::mem::take(&mut board.panics)), "as the test asked");
        self.0.with(|board| match board.failure.take() {
            Some(kind) => Err(Error::new(kind, "as the test asked")),
            None => Ok(std::mem::take(&mut board.events)),
        })
    }

    fn control(&mut self, control: Control) -> Result<(), Error> {
        self.0.with(|board| board.controls.push(control));
        Ok(())
    }
}

fn bar(value: &str, more: &str) -> String {
    format!(r#"Scene({more} widgets: [Bar(value: "{value}")])"#)
}

#[test]
fn a_slow_link_skips_to_the_newest_frame_while_data_keeps_being_read() {
    let (sandbox, strip, reads) = (Sandbox::new(), Strip::default(), Arc::new(AtomicU32::new(0)));
    let counter = Arc::clone(&reads);
    let source = move || Ok(Value::from(counter.fetch_add(1, Ordering::Relaxed).min(30)));
    strip.with(|board| board.is_blocked = true);
    let running = strip.runtime(&sandbox, "", &bar("n", r#"refresh: "5ms","#)).source("n", source).start().unwrap();
    assert!(eventually(|| reads.load(Ordering::Relaxed) > 60 && strip.with(|board| board.frames.len()) == 1));
    strip.with(|board| board.is_blocked = false);
    strip.shows(30);
    running.stop().unwrap();
    assert!(strip.with(|board| board.frames.len() <= 3 && board.opens == 1));
}

#[test]
fn graphs_advance_behind_a_slow_link() {
    let (sandbox, strip) = (Sandbox::new(), Strip::default());
    let data = Recording::load(sandbox.write("d.jsonl", r#"{"v": 1}"#)).unwrap();
    let scene = r#"Scene(refresh: "1ms", widgets: [Graph(value: "v", range: (0, 1), history: 100, style: Bars)])"#;
    strip.runtime(&sandbox, ",fps=1", scene).data(data).frames(100).run().unwrap();
    strip.with(|board| assert!(board.frames.len() < 50 && board.frames.last() == Some(&100), "{:?}", board.frames));
}

#[test]
fn motion_is_drawn_within_fps_and_then_stops() {
    let (sandbox, strip, began) = (Sandbox::new(), Strip::default(), Instant::now());
    let scene = r#"Scene(refresh: "1h", widgets: [Bar(value: "display.fan_rpm | default(0)", smooth: "2s")])"#;
    let _running = strip.runtime(&sandbox, ",fps=5", scene).start().unwrap();
    strip.shows(0);
    strip.with(|board| board.events.push(Event::Reading("fan_rpm".into(), 100.into())));
    strip.shows(100);
    linger(500);
    let frames = strip.with(|board| board.frames.clone());
    assert!(frames.len() > 2 && frames.len() as f32 <= 1.0 + 5.0 * began.elapsed().as_secs_f32(), "{frames:?}");
    linger(500);
    assert_eq!(strip.with(|board| board.frames.len()), frames.len());
}

#[test]
fn a_first_reading_does_not_wait_for_the_next_refresh() {
    let (sandbox, strip) = (Sandbox::new(), Strip::default());
    let slow = || {
        linger(150);
        Ok(Value::from(40))
    };
    let _running = strip.runtime(&sandbox, "", &bar("n", r#"refresh: "1h","#)).source("n", slow).start().unwrap();
    strip.shows(40);
}

#[test]
fn a_failure_or_a_panic_restarts_only_the_backend() {
    let (sandbox, strip, reports) = (Sandbox::new(), Strip::default(), Arc::new(Mutex::new(Vec::new())));
    let heard = Arc::clone(&reports);
    let runtime = strip.runtime(&sandbox, "", &bar("25", r#"refresh: "1h", controls: {"brightness": "60"},"#));
    let running = runtime.on_report(move |report| heard.lock().unwrap().push(report.clone())).start().unwrap();
    let is_connected =
        |times| reports.lock().unwrap().iter().filter(|r| matches!(r, Report::Connected { .. })).count() == times;
    assert!(eventually(|| is_connected(1)));
    strip.with(|board| board.panics = true);
    assert!(eventually(|| is_connected(2)));
    strip.with(|board| board.failure = Some(ErrorKind::Io));
    assert!(eventually(|| is_connected(3)));
    running.stop().unwrap();
    assert_eq!(
        strip.with(|board| (board.frames.clone(), board.controls.clone())),
        (vec![25; 3], vec![Control::Brightness(60); 3])
    );
    assert!(reports.lock().unwrap().iter().any(|report| report.to_string().contains("panicked: as the test asked")));
}

#[test]
fn a_panic_in_a_filter_costs_one_frame() {
    let (sandbox, strip) = (Sandbox::new(), Strip::default());
    let loader = sidelight::Loader::new().filter("shaky", |value, _| {
        assert!(value.as_number() != Some(20.0), "as the test asked");
        Ok(value.clone())
    });
    let data = Recording::load(sandbox.write("d.jsonl", "{\"v\": 20}\n{\"v\": 30}")).unwrap();
    let runtime = strip.runtime(&sandbox, "", &bar("v | shaky", r#"refresh: "50ms","#)).loader(loader);
    runtime.data(data).frames(2).run().unwrap();
    strip.with(|board| assert_eq!((board.frames.last(), board.opens), (Some(&30), 1)));
}

#[test]
fn a_resume_shows_new_values_without_waiting_for_the_refresh() {
    let (sandbox, strip, level) = (Sandbox::new(), Strip::default(), Arc::new(AtomicU32::new(10)));
    let reading = Arc::clone(&level);
    let runtime = strip.runtime(&sandbox, "", &bar("n", r#"refresh: "1h","#));
    let running = runtime.source("n", move || Ok(reading.load(Ordering::Relaxed).into())).start().unwrap();
    strip.shows(10);
    level.store(70, Ordering::Relaxed);
    running.handle().resume();
    strip.shows(70);
    assert!(eventually(|| strip.with(|board| board.opens) == 2));
}

#[test]
fn a_fatal_error_leaves_the_device_alone() {
    let (sandbox, strip) = (Sandbox::new(), Strip::default());
    strip.with(|board| board.failure = Some(ErrorKind::Fatal));
    let outcome = strip.runtime(&sandbox, "", &bar("25", "")).run();
    assert!(matches!(outcome, Err(Failure::Error(error)) if error.kind() == ErrorKind::Fatal));
    assert_eq!(strip.with(|board| board.opens), 1);
}

#[test]
fn a_backend_that_never_returns_does_not_hold_up_the_stop() {
    let (sandbox, strip) = (Sandbox::new(), Strip::default());
    strip.with(|board| board.is_blocked = true);
    let running = strip.runtime(&sandbox, "", &bar("25", "")).start().unwrap();
    strip.shows(25);
    running.stop().unwrap();
    assert!(Arc::strong_count(&strip.0) > 2, "the backend is still open");
    strip.with(|board| board.is_blocked = false);
}

#[test]
fn a_program_gets_the_command_line_with_its_own_kind() {
    let (sandbox, strip) = (Sandbox::new(), Strip::default());
    let (scene, picture) = (sandbox.write("a.ron", bar("v", "")), sandbox.path("out.png"));
    let data = sandbox.write("d.jsonl", r#"{"v": 5}"#);
    let paths = [&scene, &data, &picture].map(|path| path.to_str().unwrap());
    let args = ["mine", "render", paths[0], "--data", paths[1], "-o", paths[2], "--display", "strip"];
    assert_eq!(sidelight::cli::main_with(Runtime::new().kind(strip), args), std::process::ExitCode::SUCCESS);
    assert_eq!(crate::support::Picture::open(picture).unwrap().size, (100, 1));
}
