pub(crate) mod clock;
pub(crate) mod device;
pub(crate) mod program;
pub(crate) mod python;
mod tape;
pub(crate) mod target;
pub(crate) mod work;

use std::path::{Path, PathBuf};

pub(crate) type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub(crate) fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}
