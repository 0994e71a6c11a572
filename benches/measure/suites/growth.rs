//! How cost grows with ten times the widgets, and with ten times the pixels.

use std::time::Duration;

use sidelight::{Format, Loader, Profile, Recording, Renderer, Scene, Values};

use crate::tools::clock::{each, in_turn, on_threads};
use crate::tools::target::{at_most, figure, heading};
use crate::tools::{Result, project_file};

pub(super) fn run() -> Result {
    let recording = Recording::load(project_file("benches/w1/data.jsonl"))?;
    let (loader, rows) = (Loader::new().values_like(&recording.rows()[0]), recording.rows());
    on_threads(1, || widgets(&loader, rows).and_then(|()| pixels(&loader, rows)))
}

/// Live texts, bars, gauges and rectangles, each written out and of one size, spread evenly over the canvas.
fn crowd(count: usize) -> String {
    let widget = |index: usize| {
        let cell = index * 10_000 / count;
        let (place, value) = (format!("at: ({}, {}), size: (15, 11)", cell % 100 * 16, cell / 100 * 12), index % 20);
        match index % 4 {
            0 => format!("Text({place}, font_size: 9, text: \"{{v[{value}]:.0}}\"),\n"),
            1 => format!("Bar({place}, value: \"v[{value}]\", track: \"#333\"),\n"),
            2 => format!("Gauge({place}, value: \"v[{value}]\", color: \"orange\"),\n"),
            _ => format!("Rect({place}, radius: 3, opacity: \"v[{value}] / 100\"),\n"),
        }
    };
    format!("Scene(size: (1600, 1200), widgets: [\n{}])", (0..count).map(widget).collect::<String>())
}

/// The CPU of the first frame, and of a mean one after `warm_up`.
fn draw(scene: Scene, [width, height]: [u32; 2], rows: &[Values], warm_up: usize) -> Result<[f64; 2]> {
    let mut renderer = Renderer::new(scene, Profile::new(width, height, Format::Rgb565));
    let mut play = |rows: &[Values]| {
        let spent = each(rows.len(), || {
            for row in rows {
                renderer.update(row);
                renderer.render(Duration::ZERO);
            }
            Ok(())
        });
        spent.map(|spent| spent.cpu)
    };
    let first = play(&rows[..1])?;
    play(&rows[1..warm_up])?;
    Ok([first, play(&rows[warm_up..])?])
}

fn widgets(loader: &Loader, rows: &[Values]) -> Result {
    heading("From 1,000 to 10,000 live widgets on 1600x1200: CPU");
    let cost = |text: &str| -> Result<[f64; 3]> {
        let load = each(1, || Ok(loader.parse("crowd.ron", text).map(drop)?))?.cpu;
        let [first, later] = draw(loader.parse("crowd.ron", text)?, [1600, 1200], &rows[..12], 2)?;
        Ok([load, first, later])
    };
    let (few, many) = (crowd(1_000), crowd(10_000));
    let costs: [f64; 6] = in_turn(7, || Ok([cost(&few)?, cost(&many)?].as_flattened().try_into()?))?;
    for (index, name) in ["load", "first frame", "later frame"].into_iter().enumerate() {
        figure(&format!("{name}: 1,000"), costs[index] / 1e3, "ms");
        figure(&format!("{name}: 10,000"), costs[index + 3] / 1e3, "ms");
        at_most(&format!("{name}: growth"), costs[index + 3] / costs[index], "times", 12.0, None);
    }
    Ok(())
}

fn pixels(loader: &Loader, rows: &[Values]) -> Result {
    heading("W1 from 320x480 to 1012x1518, ten times the pixels: CPU");
    let cost = |size| draw(loader.load(project_file("benches/w1/scene.ron"))?, size, rows, 60);
    let costs: [f64; 4] = in_turn(5, || Ok([cost([320, 480])?, cost([1012, 1518])?].as_flattened().try_into()?))?;
    for (index, name) in ["first frame", "later frame"].into_iter().enumerate() {
        figure(&format!("{name}: small"), costs[index] / 1e3, "ms");
        figure(&format!("{name}: large"), costs[index + 2] / 1e3, "ms");
        figure(&format!("{name}: growth"), costs[index + 2] / costs[index], "times");
    }
    Ok(())
}
