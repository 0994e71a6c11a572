//! Runs the Python peers from a virtual environment in Cargo's target folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use sidelight::Frame;

use super::{Result, project_file};

pub(crate) struct Python {
    folder: PathBuf,
}

impl Python {
    /// Installs the pinned packages unless that is done, and gives Pillow the fonts that Sidelight has built in.
    pub(crate) fn prepare() -> Result<Self> {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
        let (wanted, installed) = (project_file("benches/peers/requirements.txt"), folder.join("requirements.txt"));
        if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
            eprintln!("installing the peers in {}", folder.display());
            output(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
            output(Command::new(folder.join("bin/pip")).args(["install", "--quiet", "-r"]).arg(&wanted))?;
            fs::copy(wanted, installed)?;
        }
        fs::write(folder.join("mono.ttf"), dejavu::sans_mono::regular())?;
        fs::write(folder.join("sans.ttf"), dejavu::sans::regular())?;
        fs::write(folder.join("sans-bold.ttf"), dejavu::sans::bold())?;
        Ok(Self { folder })
    }

    /// Leaves a picture for the peers, and for comparing with theirs.
    pub(crate) fn leave_picture(&self, name: &str, frame: &Frame) -> Result {
        let header = format!("P6 {} {} 255\n", frame.width(), frame.height());
        Ok(fs::write(
            self.folder.join(format!("sidelight-{name}.ppm")),
            [header.into_bytes(), frame.to_rgb()].concat(),
        )?)
    }

    /// A peer's microseconds of CPU and link cost, for each frame.
    pub(crate) fn run(&self, script: &str, variant: &str) -> Result<[f64; 2]> {
        let mut command = Command::new(self.folder.join("bin/python"));
        command.arg("-B").arg(project_file("benches/peers").join(script)).arg(variant).current_dir(&self.folder);
        // Idle BLAS threads spin, and would count against the peer.
        let printed = output(command.env("OPENBLAS_NUM_THREADS", "1"))?;
        let (cpu, cost) = printed.trim().split_once(' ').ok_or_else(|| format!("{script} printed no figures"))?;
        Ok([cpu.parse()?, cost.parse()?])
    }
}

fn output(command: &mut Command) -> Result<String> {
    let help = "the peers need Python 3.11 or later, with its venv module and headers";
    match command.stderr(Stdio::inherit()).output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8(output.stdout)?),
        Ok(output) => Err(format!("{command:?} ended with {}; {help}", output.status).into()),
        Err(error) => Err(format!("cannot run {command:?}: {error}; {help}").into()),
    }
}
