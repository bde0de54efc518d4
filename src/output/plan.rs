//! What a run records, and when.

use serde::{Deserialize, Serialize};

use super::video::VideoSettings;
use crate::scene::Scene;
use crate::scene::error::rounded;
use crate::simulation::estimate;

/// The most samples that a run takes.
pub(crate) const MOST_SAMPLES: f64 = 1e7;

/// What a run records, and when. It is kept in every checkpoint.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// The time of the first sample: zero, unless the run branches off another.
    #[serde(default)]
    pub from: f64,
    /// The time of the last sample.
    pub until: f64,
    /// The time between samples.
    pub every: f64,
    /// The simulated time between checkpoints; without it they follow the wall clock.
    pub checkpoint_every: Option<f64>,
    pub fields: bool,
    /// Its path is absolute, or starts at the results folder.
    pub video: Option<VideoSettings>,
}

impl Plan {
    /// Whether the options of a run can give these times.
    pub fn is_sound(&self) -> bool {
        let mut times = [self.until, self.every].into_iter().chain(self.checkpoint_every);
        times.all(|time| time > 0.0 && time.is_finite())
            && (0.0..self.until).contains(&self.from)
            && (self.until - self.from) / self.every <= MOST_SAMPLES
    }

    /// The index of the last sample.
    pub fn last_sample(&self) -> u64 {
        ((self.until - self.from) / self.every - 1e-6).ceil().max(1.0) as u64
    }

    /// The time of a sample: `0.3`, not `0.30000000000000004`.
    pub fn time_of(&self, sample: u64) -> f64 {
        if sample < self.last_sample() {
            rounded(self.from + sample as f64 * self.every, 13)
        } else {
            self.until
        }
    }

    /// The text of `scene.ron`.
    ///
    /// Its duration is that of the run, unless that would change the results: the bulk modulus is
    /// chosen for the speeds that the formulas reach within the duration.
    pub fn scene_text(&self, scene: &Scene) -> String {
        let mut as_run = scene.clone();
        as_run.duration = self.until;
        let typical: Vec<_> = scene.nominal_solids().map(|group| group.0).collect();
        let is_same = estimate(scene, &typical) == estimate(&as_run, &typical);
        let (Self { until, every, .. }, text) =
            (self, if is_same { &as_run } else { scene }.to_ron());
        let start = match self.from {
            0.0 => String::new(),
            from => format!(
                "// It goes on from another run, whose values held until about t = {from:?}.\n"
            ),
        };
        format!("// As run, with --until {until:?} --every {every:?}\n{start}{text}")
    }
}
