//! Lets a benchmark see where a frame's time goes. It is no part of the stable API, and without the feature `stages`
//! it compiles to nothing.

#[cfg(feature = "stages")]
thread_local! {
    static WATCHER: std::cell::Cell<Option<fn(&'static str)>> = const { std::cell::Cell::new(None) };
}

/// Has `watcher` told each stage's name as this thread enters it.
#[cfg(feature = "stages")]
pub fn watch(watcher: Option<fn(&'static str)>) {
    WATCHER.set(watcher);
}

#[inline]
pub(crate) fn enter(_stage: &'static str) {
    #[cfg(feature = "stages")]
    if let Some(watcher) = WATCHER.get() {
        watcher(_stage);
    }
}
