//! A new kind of display, with the whole command line around it. This one prints its pixels as text.
//!
//!     cargo run --example custom_backend
//!     cargo run --example custom_backend -- devices
//!     cargo run --example custom_backend -- run clock.ron --display ascii,ink=@

use std::io::Write;
use std::process::ExitCode;

use sidelight::device::{Backend, Context, Kind, OptionInfo, Spec};
use sidelight::embedded_graphics::primitives::Rectangle;
use sidelight::{Error, Format, Frame, Profile, Runtime};

/// The kind describes and opens displays.
struct Ascii;

impl Kind for Ascii {
    fn name(&self) -> &str {
        "ascii"
    }

    fn about(&self) -> &str {
        "72x12 two-tone pixels, printed as characters"
    }

    fn options(&self) -> &[OptionInfo] {
        const OPTIONS: &[OptionInfo] = &[OptionInfo::new("ink", "#", "`#`, `@` or `*`: the character of a lit pixel")];
        OPTIONS
    }

    fn profile(&self, spec: &Spec) -> Result<Profile, Error> {
        Ok(Printer::new(spec)?.profile())
    }

    fn open(&self, spec: &Spec, _context: &Context) -> Result<Box<dyn Backend>, Error> {
        Ok(Box::new(Printer::new(spec)?))
    }
}

/// The backend is one open display.
struct Printer {
    ink: char,
}

impl Printer {
    fn new(spec: &Spec) -> Result<Self, Error> {
        Ok(Self { ink: spec.choice("ink", &[("#", '#'), ("@", '@'), ("*", '*')])?.unwrap_or('#') })
    }
}

impl Backend for Printer {
    fn profile(&self) -> Profile {
        Profile::new(72, 12, Format::mono())
    }

    fn present(&mut self, frame: &Frame, _changed: &[Rectangle]) -> Result<(), Error> {
        let mut out = std::io::stdout().lock();
        for y in 0..frame.height() {
            let line: String = frame.row(y).iter().map(|&tone| if tone == 1 { self.ink } else { ' ' }).collect();
            writeln!(out, "{line}")?;
        }
        Ok(())
    }
}

fn main() -> Result<ExitCode, std::io::Error> {
    let runtime = Runtime::new().kind(Ascii);
    if std::env::args_os().len() > 1 {
        return Ok(sidelight::cli::main(runtime));
    }
    // With no arguments, show two frames of a clock.
    let mut scene = tempfile::NamedTempFile::new()?;
    scene.write_all(br#"Scene(widgets: [Text(text: "{time.now | date('%H:%M:%S')}", font: "6x10")])"#)?;
    let scene = scene.path().to_string_lossy();
    Ok(sidelight::cli::main_with(runtime, ["custom_backend", "run", &scene, "--display", "ascii", "--frames", "2"]))
}
