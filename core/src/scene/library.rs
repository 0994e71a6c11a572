//! A scene's colours, fonts and images, by the names that it uses for them.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::assets::{Font, Picture};
use crate::files::{open_named, unreadable};
use crate::paint::Rgba;
use crate::syntax::suggest;
use crate::{Error, Files, Value, limits, text};

#[derive(Clone, Copy)]
pub(crate) enum NamedColor {
    Fixed(Rgba),
    /// An index among the scene's computed values.
    Live(usize),
}

type Loaded = (PathBuf, Result<Arc<Picture>, Error>);

pub(crate) struct Library {
    pub files: Arc<dyn Files>,
    pub colors: BTreeMap<String, NamedColor>,
    pub fonts: BTreeMap<String, Font>,
    /// Images known at load, by the file that holds the `Image` and the path as written.
    pub pictures: HashMap<u32, HashMap<String, Arc<Picture>>>,
    /// Fonts looked up by family, found or not: a search reads every installed font's name.
    installed: Mutex<HashMap<String, Result<Font, Error>>>,
    /// Images whose path came from data.
    live: Mutex<HashMap<PathBuf, Loaded>>,
}

const MOST_CACHED: usize = 256;

impl Library {
    pub(crate) fn new(files: Arc<dyn Files>) -> Self {
        let (colors, fonts, pictures, installed, live) = Default::default();
        Self { files, colors, fonts, pictures, installed, live }
    }

    /// `None` for a named colour whose data is missing.
    pub(crate) fn color(&self, written: &str, computed: &[Value]) -> Result<Option<Rgba>, Error> {
        let mut name = written;
        for _ in 0..limits::NESTING {
            match self.colors.get(name) {
                Some(NamedColor::Fixed(color)) => return Ok(Some(*color)),
                Some(NamedColor::Live(index)) => match computed.get(*index).and_then(Value::as_text) {
                    Some(next) if next != name => name = next,
                    Some(_) => break,
                    None => return Ok(None),
                },
                None => break,
            }
        }
        // The text holds a placeholder that was missing.
        if name.is_empty() || name.contains("--") {
            return Ok(None);
        }
        css_color(name, self.colors.keys().map(String::as_str)).map(Some)
    }

    pub(crate) fn font(&self, name: &str) -> Result<Font, Error> {
        if let Some(font) = self.fonts.get(name).cloned().or_else(|| Font::builtin(name)) {
            return Ok(font);
        }
        let mut installed = self.installed.lock().unwrap_or_else(PoisonError::into_inner);
        if installed.len() > MOST_CACHED {
            installed.clear();
        }
        let search = || Font::installed(name).ok_or_else(|| self.unknown_font(name));
        installed.entry(name.to_owned()).or_insert_with(search).clone()
    }

    fn unknown_font(&self, name: &str) -> Error {
        let known = || self.fonts.keys().map(String::as_str).chain(Font::builtin_names());
        let is_file = [".ttf", ".otf", ".ttc"].iter().any(|ending| name.to_lowercase().ends_with(ending));
        let help = match text::nearest(name, known().chain(Font::installed_names())) {
            _ if is_file => {
                format!("give the file a name first: `fonts: {{\"mine\": \"{name}\"}}`, then `font: \"mine\"`")
            }
            near if near.is_empty() => format!("install that family, or {}", suggest(name, known())),
            near => format!("did you mean {}?", text::one_of(near)),
        };
        Error::data(format!("unknown font `{name}`")).with_help(help)
    }

    pub(crate) fn load_picture(&self, folder: &Path, name: &str) -> Loaded {
        let (path, bytes) = open_named(folder, name, |path| self.files.read(path, limits::ASSET_BYTES));
        let picture =
            bytes.map_err(|error| unreadable("the image", &path, &error, limits::ASSET_BYTES)).and_then(|bytes| {
                Picture::decode(&bytes).map(Arc::new).map_err(|cause| {
                    let problem = Error::new(
                        cause.kind(),
                        format!("cannot use the image `{}`: {}", path.display(), cause.message()),
                    );
                    problem.with_help(cause.help().unwrap_or_default())
                })
            });
        (path, picture)
    }

    /// The image that an `Image` in `file` names.
    pub(crate) fn picture(&self, file: u32, folder: &Path, name: &str) -> Result<Arc<Picture>, Error> {
        const MOST_PIXELS: usize = 8_000_000;
        if let Some(picture) = self.pictures.get(&file).and_then(|known| known.get(name)) {
            return Ok(picture.clone());
        }
        let mut live = self.live.lock().unwrap_or_else(PoisonError::into_inner);
        let key = folder.join(name);
        if let Some((_, picture)) = live.get(&key) {
            return picture.clone();
        }
        let pixels: usize = live.values().flat_map(|(_, picture)| picture).map(|picture| picture.pixels()).sum();
        if live.len() > MOST_CACHED || pixels > MOST_PIXELS {
            // Those on screen are held by the renderer too.
            live.retain(|_, (_, picture)| picture.as_ref().is_ok_and(|picture| Arc::strong_count(picture) > 1));
        }
        live.entry(key).or_insert(self.load_picture(folder, name)).1.clone()
    }

    pub(crate) fn live_paths(&self) -> Vec<PathBuf> {
        let live = self.live.lock().unwrap_or_else(PoisonError::into_inner);
        let mut paths: Vec<_> = live.values().map(|(path, _)| path.clone()).collect();
        paths.sort();
        paths
    }
}

/// Parses a CSS colour. `named` are the scene's own names, to suggest.
pub(super) fn css_color<'a>(written: &str, named: impl Iterator<Item = &'a str>) -> Result<Rgba, Error> {
    let written = written.trim();
    // The parser also takes hex digits with no `#`, which would make `bad` and `face` colours.
    let is_bare_hex = written.bytes().all(|b| b.is_ascii_hexdigit());
    if written.is_ascii()
        && !is_bare_hex
        && let Ok(color) = csscolorparser::parse(written)
    {
        return Ok(Rgba(color.to_rgba8()));
    }
    let css = csscolorparser::NAMED_COLORS.keys().map(|name| -> &'a str { name.as_str() });
    let help = match text::nearest(written, named.chain(css).chain(["transparent"])) {
        _ if is_bare_hex && matches!(written.len(), 6 | 8) => format!("did you mean `#{written}`?"),
        near if near.is_empty() || written.starts_with('#') => {
            "use a CSS colour (\"#4cc9f0\", \"#fff8\", \"rgb(76 201 240)\", \"orange\") or a name from `colors`".into()
        }
        near => format!("did you mean {}?", text::one_of(near)),
    };
    Err(Error::data(format!("unknown colour `{written}`")).with_help(help))
}
