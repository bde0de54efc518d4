//! How far a run has got: a bar in a terminal, and plain lines in a log.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::Console;
use crate::ranks;
use crate::scene::error::brief;

const BAR_STEPS: u64 = 1000;
/// A log gets its first line after this long. Then the pauses grow, so that a night stays short.
const FIRST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

pub(super) struct Progress {
    console: Console,
    bar: ProgressBar,
    from: f64,
    until: f64,
    started: Instant,
    next_line: Duration,
}

impl Progress {
    /// For a run that goes from the simulated time `from` to `until`.
    pub fn new(console: Console, from: f64, until: f64) -> Self {
        let bar = match console.live && !console.quiet && ranks::is_first() {
            true => ProgressBar::new(BAR_STEPS),
            false => ProgressBar::hidden(),
        };
        let style = ProgressStyle::with_template("[{bar:30}] {wide_msg}");
        bar.set_style(style.expect("the template is sound").progress_chars("=> "));
        Self { console, bar, from, until, started: Instant::now(), next_line: FIRST_PAUSE }
    }

    pub fn show(&mut self, time: f64) {
        let (elapsed, share) = (self.started.elapsed(), time / self.until);
        let text = || {
            let left = elapsed.as_secs_f64() * (self.until - time) / (time - self.from);
            let left = if time > self.from { format!(", {} left", span(left)) } else { "".into() };
            format!("t = {} of {} ({:.0}%){left}", brief(time), brief(self.until), 100.0 * share)
        };
        if !self.bar.is_hidden() {
            self.bar.set_position((share * BAR_STEPS as f64) as u64);
            self.bar.set_message(text());
        } else if elapsed >= self.next_line {
            self.console.note(&text());
            self.next_line = elapsed + (elapsed / 3).clamp(FIRST_PAUSE, LONGEST_PAUSE);
        }
    }

    pub fn warn(&self, text: &str) {
        self.bar.suspend(|| self.console.warn(text));
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

/// A wall-clock time, to the precision that a person wants.
pub(super) fn span(seconds: f64) -> String {
    match seconds.round() as u64 {
        ..10 => format!("{seconds:.1} s"),
        whole @ ..120 => format!("{whole} s"),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}
