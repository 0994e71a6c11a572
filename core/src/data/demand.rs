use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

/// What a scene needs read, so that nothing else is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Demand {
    /// How often the scene wants new readings.
    pub refresh: Duration,
    /// The built-in and program-supplied values in use, such as `["cpu", "usage"]` or `["nets", "eth0", "rx"]`.
    /// A path stands for everything below it, and `*` for any index or key.
    pub paths: BTreeSet<Vec<String>>,
    /// The scene's sources that something in it uses.
    pub sources: Vec<SourceSpec>,
}

impl Demand {
    /// Asks for nothing yet.
    pub fn new(refresh: Duration) -> Self {
        Self { refresh, paths: BTreeSet::new(), sources: Vec::new() }
    }

    /// Also asks for `path` and everything below it. The empty path asks for every value.
    #[must_use]
    pub fn with(mut self, path: &[&str]) -> Self {
        self.paths.insert(path.iter().map(|&step| step.to_owned()).collect());
        self
    }

    /// Whether `path`, or anything below it, is in use. `*` matches any step, on either side.
    pub fn uses(&self, path: &[&str]) -> bool {
        self.paths.iter().any(|used| used.iter().zip(path).all(|(a, b)| a == b || a == "*" || *b == "*"))
    }
}

/// One entry of a scene's `sources`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SourceSpec {
    /// The name that expressions use.
    pub name: String,
    /// What to read.
    pub kind: SourceKind,
    /// How often to poll; the scene's `refresh` if not given.
    pub every: Option<Duration>,
    /// How long one reading may take.
    pub timeout: Option<Duration>,
    /// How long the last reading is kept once no new one comes.
    pub stale_after: Option<Duration>,
}

impl SourceSpec {
    /// A source with the default timing.
    pub fn new(name: impl Into<String>, kind: SourceKind) -> Self {
        Self { name: name.into(), kind, every: None, timeout: None, stale_after: None }
    }
}

/// The kinds of source. `${NAME}` in URLs, headers and credentials is not yet expanded, so these hold no secret
/// from the environment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SourceKind {
    /// A shell command's output.
    #[non_exhaustive]
    Command {
        /// The command line.
        run: String,
        /// Whether it keeps running, and each line is a reading.
        stream: bool,
        /// The folder of the file that names it, where it runs.
        folder: PathBuf,
    },
    /// A file's content.
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
    },
    /// Each line of standard input.
    #[non_exhaustive]
    Stdin {},
    /// The body of a GET request.
    #[non_exhaustive]
    Http {
        /// The address.
        url: String,
        /// Names and values of extra headers.
        headers: Vec<(String, String)>,
    },
    /// An instant query.
    #[non_exhaustive]
    Prometheus {
        /// The server's base address.
        url: String,
        /// PromQL.
        query: String,
        /// Names and values of extra headers.
        headers: Vec<(String, String)>,
    },
    /// The messages on a topic.
    #[non_exhaustive]
    Mqtt {
        /// The broker, `mqtt://` or `mqtts://`.
        url: String,
        /// The topic filter.
        topic: String,
        /// The user to log in as.
        username: Option<String>,
        /// That user's password.
        password: Option<String>,
    },
}

impl SourceKind {
    /// A [`Command`](Self::Command).
    pub fn command(run: impl Into<String>, stream: bool, folder: impl Into<PathBuf>) -> Self {
        Self::Command { run: run.into(), stream, folder: folder.into() }
    }

    /// A [`File`](Self::File).
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::File { path: path.into() }
    }

    /// [`Stdin`](Self::Stdin).
    pub fn stdin() -> Self {
        Self::Stdin {}
    }

    /// An [`Http`](Self::Http) request.
    pub fn http(url: impl Into<String>, headers: Vec<(String, String)>) -> Self {
        Self::Http { url: url.into(), headers }
    }

    /// A [`Prometheus`](Self::Prometheus) query.
    pub fn prometheus(url: impl Into<String>, query: impl Into<String>, headers: Vec<(String, String)>) -> Self {
        Self::Prometheus { url: url.into(), query: query.into(), headers }
    }

    /// An [`Mqtt`](Self::Mqtt) subscription.
    pub fn mqtt(
        url: impl Into<String>,
        topic: impl Into<String>,
        username: Option<String>,
        password: Option<String>,
    ) -> Self {
        Self::Mqtt { url: url.into(), topic: topic.into(), username, password }
    }
}
