//! A scene, its data and a display: everything from a row of JSON to the bytes for the link.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use sidelight::device::{Backend, Traffic};
use sidelight::{Frame, Loader, Recording, Renderer, Scene, Value};

use super::clock::{self, Spent};
use super::device::Device;
use super::{Result, project_file};

pub(crate) struct Workload {
    loader: Loader,
    path: PathBuf,
    scene: Scene,
    pub(crate) rows: Vec<String>,
    device: Device,
    /// Whether every frame is painted from the ground up.
    pub(crate) repaints_all: bool,
    /// The frames that fill graphs and caches, and those that count.
    pub(crate) warm_up: usize,
    pub(crate) frames: usize,
    /// What the driver sent to the emulator in all.
    rehearsed_bytes: u64,
}

/// What a run on the emulator showed.
pub(crate) struct Rehearsal {
    /// For each frame that counts.
    pub(crate) traffic: Vec<Traffic>,
    pub(crate) painted_pixels: u64,
    pub(crate) picture: Frame,
}

impl Rehearsal {
    pub(crate) fn mean(&self, measure: impl Fn(&Traffic) -> f64) -> f64 {
        self.traffic.iter().map(measure).sum::<f64>() / self.traffic.len() as f64
    }
}

impl Workload {
    pub(crate) fn new(scene: &str, data: &str, spec: &str) -> Result<Self> {
        let (path, data) = (project_file(scene), project_file(data));
        let loader = Recording::load(&data)?.rows().iter().fold(Loader::new(), Loader::values_like);
        let rows: Vec<_> = std::fs::read_to_string(data)?.lines().map(str::to_owned).collect();
        let (scene, device, frames) = (loader.load(&path)?, Device::new(spec)?, rows.len() - 1);
        Ok(Self { loader, path, scene, rows, device, repaints_all: false, warm_up: 1, frames, rehearsed_bytes: 0 })
    }

    /// W1, with its graphs full before any frame counts.
    pub(crate) fn w1(spec: &str) -> Result<Self> {
        Ok(Self { warm_up: 60, frames: 240, ..Self::new("benches/w1/scene.ron", "benches/w1/data.jsonl", spec)? })
    }

    /// A device's own scene from the gallery, on its recording.
    pub(crate) fn gallery(spec: &str) -> Result<Self> {
        let kind = spec.split(',').next().unwrap_or(spec);
        Self::new(&format!("scenes/{kind}.ron"), "scenes/data/typical.jsonl", spec)
    }

    pub(crate) fn kind(&self) -> &str {
        self.device.spec.kind()
    }

    pub(crate) fn load(&self) -> Result<Scene> {
        Ok(self.loader.load(&self.path)?)
    }

    /// Runs on the emulator, and checks what reaches the glass. This must come before any replay.
    pub(crate) fn rehearse(&mut self) -> Result<Rehearsal> {
        let (backend, mut glass) = self.device.emulate()?;
        let (mut player, mut traffic, mut painted_pixels) = (Player::new(self, backend)?, Vec::new(), 0);
        for index in 0..self.warm_up + self.frames {
            player.play(index..index + 1)?;
            traffic.push(glass.take_traffic());
            let areas = player.renderer.changed().iter().filter(|_| index >= self.warm_up);
            painted_pixels += areas.map(|area| u64::from(area.size.width * area.size.height)).sum::<u64>();
        }
        let picture = player.renderer.frame().clone();
        if traffic.iter().any(|frame| !frame.rejected.is_empty()) || !glass.picture().colors().eq(picture.colors()) {
            return Err(format!("the frames did not reach the emulated {}", self.kind()).into());
        }
        self.rehearsed_bytes = traffic.iter().map(|frame| frame.bytes).sum();
        Ok(Rehearsal { traffic: traffic.split_off(self.warm_up), painted_pixels, picture })
    }

    /// Hands a warmed-up player and the frames that count to `measure`, and checks that it sent what was rehearsed.
    pub(crate) fn replay<T>(&self, measure: impl FnOnce(&mut Player, Range<usize>) -> Result<T>) -> Result<T> {
        let sent = Arc::new(AtomicU64::new(0));
        let mut player = Player::new(self, self.device.replay(&sent)?)?;
        player.play(0..self.warm_up)?;
        let figure = measure(&mut player, self.warm_up..self.warm_up + self.frames)?;
        let is_faithful = sent.load(Ordering::Relaxed) == self.rehearsed_bytes;
        if is_faithful { Ok(figure) } else { Err("the timed run sent other bytes than the emulator took".into()) }
    }

    /// The mean cost of a frame, over about as long as a peer's run takes.
    pub(crate) fn time(&self) -> Result<Spent> {
        let (began, mut runs) = (Instant::now(), Vec::new());
        while began.elapsed() < Duration::from_millis(500) {
            runs.push(self.replay(|player, frames| clock::each(frames.len(), || player.play(frames)))?);
        }
        let mean = |part: fn(&Spent) -> f64| runs.iter().map(part).sum::<f64>() / runs.len() as f64;
        Ok(Spent { cpu: mean(|run| run.cpu), wall: mean(|run| run.wall) })
    }
}

pub(crate) struct Player<'a> {
    workload: &'a Workload,
    renderer: Renderer,
    backend: Box<dyn Backend>,
}

impl<'a> Player<'a> {
    fn new(workload: &'a Workload, backend: Box<dyn Backend>) -> Result<Self> {
        let renderer = Renderer::new(workload.scene.clone(), workload.device.spec.apply(backend.profile())?);
        Ok(Self { workload, renderer, backend })
    }

    pub(crate) fn play(&mut self, mut frames: Range<usize>) -> Result {
        frames.try_for_each(|index| self.play_in_stages(index, |_| {}))
    }

    /// Tells `enter` of the stages that begin outside the renderer.
    pub(crate) fn play_in_stages(&mut self, index: usize, enter: impl Fn(&'static str)) -> Result {
        let Workload { rows, scene, repaints_all, .. } = self.workload;
        enter("parse");
        let Value::Map(values) = Value::from_json(&rows[index % rows.len()])? else {
            return Err("a row is not an object".into());
        };
        enter("resolve");
        self.renderer.update(&values);
        self.renderer.settle();
        if *repaints_all {
            self.renderer.repaint_all();
        }
        self.renderer.render(scene.refresh() * index as u32);
        enter("encode");
        Ok(self.backend.present(self.renderer.frame(), self.renderer.changed())?)
    }
}
