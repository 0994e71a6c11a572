//! Where a display's values come from.

use std::sync::Arc;
use std::time::{Duration, Instant};

use sidelight_core::data::BUILTINS;
use sidelight_core::{Scene, Value, Values};
use sidelight_sources::Subscription;

use super::builder::Shared;

/// First readings that take longer than this wait for a tick.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(20);

/// Live data or a recording, with the device's own readings and the preview's pins laid over it.
pub(super) struct Feed {
    shared: Arc<Shared>,
    refresh: Duration,
    subscription: Option<Subscription>,
    rows_played: u64,
    base: Values,
    readings: Values,
    /// While first readings are outstanding: when to look again, and how long that wait is.
    catch_up: Option<(Instant, Duration)>,
}

impl Feed {
    pub(super) fn new(shared: &Arc<Shared>, scene: &Scene) -> Self {
        let mut feed = Self {
            shared: Arc::clone(shared),
            refresh: scene.refresh(),
            subscription: None,
            rows_played: 0,
            base: Values::new(),
            readings: Values::new(),
            catch_up: None,
        };
        feed.follow(scene);
        feed
    }

    pub(super) fn is_live(&self) -> bool {
        self.subscription.is_some()
    }

    /// Reads what another scene needs. Sources that both use keep running.
    pub(super) fn follow(&mut self, scene: &Scene) {
        self.refresh = scene.refresh();
        if self.shared.recording.is_none() {
            let subscription = self.shared.hub.subscribe(&scene.demand());
            let is_ready = subscription.wait_ready(Duration::ZERO);
            self.base = subscription.values();
            self.subscription = Some(subscription);
            if !is_ready {
                self.look_again(Duration::from_millis(20));
            }
        }
    }

    /// Arranges to [`catch_up`](Self::catch_up) after a while, unless frames are counted and none can be spared.
    pub(super) fn look_again(&mut self, wait: Duration) {
        self.catch_up = self.shared.frames.is_none().then(|| (Instant::now() + wait, wait));
    }

    /// Moves on by one refresh.
    pub(super) fn advance(&mut self) {
        if let Some(subscription) = &mut self.subscription {
            self.base = subscription.next_values();
        } else if let Some(recording) = &self.shared.recording {
            self.base = recording.row(self.rows_played, self.refresh);
            self.rows_played += 1;
        }
    }

    pub(super) fn catch_up_at(&self) -> Option<Instant> {
        self.catch_up.map(|(at, _)| at)
    }

    /// Takes first readings that have come since the tick, so that `--` does not stay for a whole refresh.
    pub(super) fn catch_up(&mut self, now: Instant) -> bool {
        let (Some(subscription), Some((_, wait))) = (&self.subscription, self.catch_up.take_if(|(at, _)| *at <= now))
        else {
            return false;
        };
        if !subscription.wait_ready(Duration::ZERO) && wait < LONGEST_CATCH_UP {
            self.catch_up = Some((now + wait * 2, wait * 2));
        }
        self.base = subscription.values();
        true
    }

    /// Notes one of the device's readings, and tells whether it is the first of its name.
    pub(super) fn set_reading(&mut self, name: &str, value: Value) -> bool {
        let is_first = !self.readings.contains(name);
        self.readings.set(name, value);
        is_first
    }

    pub(super) fn forget_readings(&mut self) {
        self.readings = Values::new();
    }

    pub(super) fn values(&self) -> Values {
        let mut values = self.base.clone();
        for (name, reading) in self.readings.iter() {
            let is_recorded = matches!(self.base.get("display"), Value::Map(recorded) if recorded.contains(name));
            // Scenes are checked without a device, so they can name an unforeseen reading only within a map.
            if !BUILTINS.iter().any(|builtin| builtin.path.strip_prefix("display.") == Some(name)) {
                values.set_path(&["display", "extra", name], reading.clone());
            } else if !is_recorded {
                values.set_path(&["display", name], reading.clone());
            }
        }
        if let Some(monitor) = &self.shared.monitor {
            monitor.apply_pins(&mut values);
        }
        values
    }
}
