//! An open display, and the emulator that shows the preview what is on it.

use std::sync::Arc;
use std::time::Instant;

use sidelight_core::device::{Backend, Context, Control, Event, Exit, Glass, Kind, Spec};
use sidelight_core::embedded_graphics::primitives::Rectangle;
use sidelight_core::{Error, Frame, Profile};

use super::canvas::Nowhere;
use super::monitor::Viewer;

pub(super) struct Port {
    backend: Box<dyn Backend>,
    profile: Profile,
    next_poll: Option<Instant>,
    mirror: Option<Mirror>,
}

struct Mirror {
    viewer: Viewer,
    glass: Option<Box<dyn Glass>>,
    /// For real hardware, the driver of the emulator behind `glass`.
    twin: Option<Box<dyn Backend>>,
}

impl Port {
    pub(super) fn open(
        kind: &dyn Kind,
        spec: &Spec,
        emulated: bool,
        context: &Context,
        viewer: Option<Viewer>,
    ) -> Result<Self, Error> {
        let emulation = if emulated || spec.is_emulated() { kind.emulate(spec, context)? } else { None };
        let (backend, glass): (Box<dyn Backend>, _) = match emulation {
            Some(emulation) => (emulation.backend, Some(emulation.glass)),
            None if emulated => (Box::new(Nowhere(kind.profile(spec)?)), None),
            None => (kind.open(spec, context)?, None),
        };
        let profile = spec.apply(backend.profile())?;
        let mirror = viewer.map(|viewer| Mirror::new(viewer, glass, kind, spec, &profile));
        let next_poll = backend.poll_interval().map(|_| Instant::now());
        Ok(Self { backend, profile, next_poll, mirror })
    }

    /// With the spec's common options applied.
    pub(super) fn profile(&self) -> &Profile {
        &self.profile
    }

    pub(super) fn present(&mut self, frame: &Frame, changed: &[Rectangle]) -> Result<(), Error> {
        self.backend.present(frame, changed)?;
        if let Some(mirror) = &mut self.mirror {
            mirror.reflect(frame, changed);
        }
        if self.next_poll.is_none() {
            self.schedule_poll();
        }
        Ok(())
    }

    pub(super) fn control(&mut self, controls: &[Control]) -> Result<(), Error> {
        controls.iter().try_for_each(|&control| self.backend.control(control))
    }

    pub(super) fn next_poll(&self) -> Option<Instant> {
        self.next_poll
    }

    /// What the device has reported, if it is time to ask.
    pub(super) fn poll(&mut self) -> Result<Vec<Event>, Error> {
        if self.next_poll.is_none_or(|at| at > Instant::now()) {
            return Ok(Vec::new());
        }
        let events = self.backend.poll()?;
        self.schedule_poll();
        Ok(events)
    }

    fn schedule_poll(&mut self) {
        self.next_poll = self.backend.poll_interval().and_then(|interval| Instant::now().checked_add(interval));
    }

    /// Works an input: through the emulator if that is the display, and else as if the device had reported it.
    pub(super) fn press(&mut self, input: String) -> Option<Event> {
        let Some(Mirror { glass: Some(glass), twin: None, .. }) = &mut self.mirror else {
            return Some(Event::Input(input));
        };
        glass.press(&input);
        self.next_poll = Some(Instant::now());
        None
    }

    pub(super) fn close(mut self, exit: Exit) -> Result<(), Error> {
        self.backend.close(exit)
    }
}

impl Mirror {
    fn new(viewer: Viewer, glass: Option<Box<dyn Glass>>, kind: &dyn Kind, spec: &Spec, profile: &Profile) -> Self {
        let mut mirror = Self { viewer, glass, twin: None };
        // The real device may have told of a size that the spec does not give, and then no twin matches it.
        if mirror.glass.is_none()
            && let Ok(Some(twin)) = kind.emulate(spec, &Context::new())
            && spec.apply(twin.backend.profile()).is_ok_and(|p| p.size == profile.size && p.format == profile.format)
        {
            (mirror.glass, mirror.twin) = (Some(twin.glass), Some(twin.backend));
        }
        let mut inputs = Vec::new();
        if let Some(glass) = &mut mirror.glass {
            // The handshake is not a cost of the first frame.
            glass.take_traffic();
            inputs.extend(glass.inputs().iter().map(|&input| input.to_owned()));
        }
        mirror.viewer.update(|view| (view.profile, view.inputs) = (profile.clone(), inputs));
        mirror
    }

    fn reflect(&mut self, frame: &Frame, changed: &[Rectangle]) {
        if let Some(Err(error)) = self.twin.as_mut().map(|twin| twin.present(frame, changed)) {
            log::warn!("the preview's emulator failed, so it shows the frames as drawn: {error}");
            (self.glass, self.twin) = (None, None);
        }
        let picture = Arc::new(self.glass.as_ref().map_or_else(|| frame.clone(), |glass| glass.picture()));
        let traffic = self.glass.as_mut().map(|glass| glass.take_traffic());
        self.viewer.update(|view| {
            (view.picture, view.traffic) = (Some(picture), traffic);
            changed.clone_into(&mut view.changed);
            view.frames += 1;
        });
    }
}
