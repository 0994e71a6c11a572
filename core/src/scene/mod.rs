//! A scene: read, checked and compiled, with its assets loaded.

pub(crate) mod field;
pub(crate) mod library;
mod loader;
pub(crate) mod model;
mod order;
mod read;
mod sample;
mod usage;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use embedded_graphics::prelude::Size;
pub use loader::Loader;
pub use model::Action;

use crate::data::{Demand, SourceKind, SourceSpec};
use crate::syntax::Span;
use crate::{Diagnostic, Diagnostics, Error, Location, Severity, Values};

/// A dashboard, ready to draw with a [`Renderer`](crate::Renderer). It never changes, and clones are cheap.
///
/// ```
/// use sidelight_core::Scene;
///
/// let mistakes = Scene::parse(r#"Scene(widgets: [Bar(value: "cpu.usgae")])"#).unwrap_err();
/// assert!(mistakes.to_string().contains("did you mean `cpu.usage`?"));
/// ```
#[derive(Clone)]
pub struct Scene(pub(crate) Arc<model::Model>);

impl Scene {
    /// Loads a scene file that uses only built-in values and its own sources. See [`Loader`] for more.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Diagnostics> {
        Loader::new().load(path)
    }

    /// Reads a scene from text. Its paths are relative to the current folder.
    pub fn parse(text: &str) -> Result<Self, Diagnostics> {
        Loader::new().parse("scene.ron", text)
    }

    /// The design size, if it has one.
    pub fn size(&self) -> Option<Size> {
        self.0.size
    }

    /// How often data is read and graphs advance.
    pub fn refresh(&self) -> Duration {
        self.0.refresh
    }

    /// The files that it was made from: its own, includes, fonts and images.
    pub fn files(&self) -> &[PathBuf] {
        &self.0.warnings.files
    }

    /// The images that have been asked for since, by paths that depend on data.
    pub fn live_files(&self) -> Vec<PathBuf> {
        self.0.library.live_paths()
    }

    /// What must be read to draw it.
    pub fn demand(&self) -> Demand {
        self.0.demand.clone()
    }

    /// All its sources, used or not.
    pub fn sources(&self) -> &[SourceSpec] {
        &self.0.sources
    }

    /// The names under its `values`.
    pub fn value_names(&self) -> impl Iterator<Item = &str> {
        self.0.computed.iter().filter_map(|computed| computed.name.as_deref())
    }

    /// What it would run or fetch, a line each. A scene that lists anything needs the user's trust.
    pub fn permissions(&self) -> Vec<String> {
        let sources = self.sources().iter().filter_map(|source| {
            let deed = match &source.kind {
                SourceKind::Command { run, .. } => format!("run `{run}`"),
                SourceKind::Http { url, .. } => format!("fetch {url}"),
                SourceKind::Prometheus { url, query, .. } => format!("query {url} for `{query}`"),
                SourceKind::Mqtt { url, topic, .. } => format!("subscribe to `{topic}` at {url}"),
                SourceKind::File { .. } | SourceKind::Stdin { .. } => return None,
            };
            Some(format!("{deed}{} (source `{}`)", secrets_sent(&source.kind), source.name))
        });
        let actions = self.0.actions.iter().filter_map(|(event, action)| match action {
            Action::Run { command, .. } => Some(format!("run `{command}` (on `{event}`)")),
            _ => None,
        });
        sources.chain(actions).map(|line| crate::text::printable(&line).replace('\n', "\\n")).collect()
    }

    /// What the load had to say, short of an error.
    pub fn warnings(&self) -> &Diagnostics {
        &self.0.warnings
    }

    /// Made-up readings for the built-in values that it uses. They move from frame to frame, as a busy machine's do.
    pub fn sample(&self, frame: u64) -> Values {
        sample::sample(&self.0.demand, frame)
    }

    /// A warning that points at `refresh`, or at the scene's start if it has none.
    #[doc(hidden)]
    pub fn warning_at_refresh(&self, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
        self.diagnose(self.0.refresh_span, Severity::Warning, Error::data(message).with_help(help))
    }

    pub(crate) fn diagnose(&self, span: Span, severity: Severity, problem: Error) -> Diagnostic {
        Diagnostic::new(severity, problem, Some(self.0.texts[span.file as usize].excerpt(span)))
    }

    pub(crate) fn locate(&self, span: Span) -> Location {
        self.0.texts[span.file as usize].locate(span)
    }
}

/// Names the environment variables that a source sends outside its URL, where they show anyway.
fn secrets_sent(kind: &SourceKind) -> String {
    let fields: Vec<&String> = match kind {
        SourceKind::Http { headers, .. } | SourceKind::Prometheus { headers, .. } => {
            headers.iter().flat_map(|(name, value)| [name, value]).collect()
        }
        SourceKind::Mqtt { username, password, .. } => username.iter().chain(password).collect(),
        _ => Vec::new(),
    };
    let names = fields.iter().flat_map(|field| field.split("${").skip(1)).filter_map(|rest| rest.split('}').next());
    names.map(|name| format!(", sending ${{{name}}}")).collect()
}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scene").field("files", &self.files()).field("size", &self.size()).finish_non_exhaustive()
    }
}
