//! Sends every row of a recording to a display, skipping none.

use std::time::Duration;

use sidelight_core::device::{Event, Exit};
use sidelight_core::{Error, ErrorKind, Renderer, Scene, Values};

use super::crew::Assignment;
use super::feed::Feed;
use super::port::Port;

/// Draws the row of this index as a still, at the time at which a run would reach it.
pub(crate) fn show_row(renderer: &mut Renderer, index: u64, values: &Values) {
    renderer.update(values);
    renderer.settle();
    let refresh = renderer.scene().refresh();
    renderer.render(refresh.checked_mul(u32::try_from(index).unwrap_or(u32::MAX)).unwrap_or(Duration::MAX));
}

/// Draws and sends on one thread, since with nothing to skip a mailbox would only add a copy.
pub(super) fn play(assignment: &Assignment, scene: Scene) -> Result<(), Error> {
    let mut port = assignment.open()?;
    let exit = match send_rows(assignment, &mut port, scene) {
        Ok(()) => Exit::Keep,
        Err(error) if error.kind() == ErrorKind::Stopped => port.profile().on_exit,
        Err(error) => return Err(error),
    };
    port.close(exit)
}

fn send_rows(assignment: &Assignment, port: &mut Port, scene: Scene) -> Result<(), Error> {
    let shared = &assignment.shared;
    let rows = shared.recording.as_ref().map_or(0, |recording| recording.len() as u64);
    let mut feed = Feed::new(shared, &scene);
    let mut renderer = Renderer::new(scene, port.profile().clone());
    for index in 0..rows.min(shared.frames.unwrap_or(u64::MAX)) {
        if assignment.context.is_stopping() {
            return Err(Error::new(ErrorKind::Stopped, "stopped before the last row"));
        }
        for event in port.poll()? {
            match event {
                Event::Reading(name, value) => drop(feed.set_reading(&name, value)),
                Event::Input(input) => drop(renderer.input(&input)),
                _ => {}
            }
        }
        feed.advance();
        show_row(&mut renderer, index, &feed.values());
        shared.review(&mut renderer)?;
        port.control(&assignment.unless_in_spec(renderer.take_controls()))?;
        if !renderer.changed().is_empty() {
            port.present(renderer.frame(), renderer.changed())?;
        }
    }
    Ok(())
}
