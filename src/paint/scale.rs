//! Scales that follow a run without flickering.
//!
//! A high percentile stands for the size of a field, so that the spikes at contacts do not count.
//! The scale aims at a round number and keeps it until the field has outgrown it, or has stayed far
//! below it for a long while, so that sound waves do not move it. Then it glides to the next.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::field::value;
use super::rays::slice::Plane;
use crate::measure::Frame;
use crate::ranks;
use crate::scene::{Field, View};

/// The share of the cells that lie within the scale.
const PERCENTILE: f64 = 0.99;
/// How many frames a field must stay small before its scale shrinks.
const PATIENCE: u32 = 45;

/// The scales of the colours, the arrows and the contact forces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scales {
    field: Scale,
    pub(super) speed: Scale,
    pub(super) force: Scale,
}

impl Scales {
    pub(super) fn forget_field(&mut self) {
        self.field = Scale::default();
    }

    pub(super) fn observe(&mut self, frame: &Frame, view: &View) {
        if let Some(volume) = &frame.volume {
            let (plane, spacing) = (Plane::new(&frame.domain, &view.cut), frame.domain.spacing());
            let size = |field| {
                percentile(plane.values(volume, spacing, field).into_iter().map(f64::abs).collect())
            };
            self.field.follow(size(view.shown(&frame.solutes)));
            self.speed.follow(size((Field::Speed, 0)));
            let forces = volume.contacts.iter().map(|contact| DVec3::from(contact.force).length());
            return self.force.follow(percentile(forces.collect()));
        }
        let (columns, [_, held]) = (frame.domain.cells, frame.rows());
        let count = columns * frame.domain.rows();
        let size = |field| {
            // Some ten thousand cells suffice; a prime stride does not fall into columns.
            let stride = [1, 7, 31, 127, 509].into_iter().find(|s| count / s < 20_000);
            let stride = stride.unwrap_or(2039);
            let size = |k: usize| value(frame, field, k * stride - held.start * columns).abs();
            percentile(ranks::by_owner(
                count.div_ceil(stride),
                |k| (k * stride / columns) as i32,
                size,
            ))
        };
        self.field.follow(size(view.shown(&frame.solutes)));
        self.speed.follow(size((Field::Speed, 0)));
        let forces = frame.contacts.iter().map(|contact| contact.force.0.hypot(contact.force.1));
        self.force.follow(percentile(forces.collect()));
    }

    /// The values at the two ends of the colour map.
    pub(crate) fn range(&self, view: &View) -> (f64, f64) {
        let limit = self.field.limit();
        view.range.unwrap_or((if view.field.is_signed() { -limit } else { 0.0 }, limit))
    }
}

/// The high percentile, or a share of the greatest value while few cells are stirring.
fn percentile(mut values: Vec<f64>) -> f64 {
    values.retain(|value| value.is_finite());
    let Some(greatest) = values.iter().copied().reduce(f64::max) else { return 0.0 };
    let rank = (values.len() as f64 * PERCENTILE) as usize;
    values.select_nth_unstable_by(rank, f64::total_cmp).1.max(greatest / 20.0)
}

/// The upper end of one scale. Zero stands for a field that has been zero so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Scale {
    shown: f64,
    goal: f64,
    /// The number of frames seen, and the number in a row that were far below the goal.
    frames: u32,
    quiet_frames: u32,
    /// The greatest size during those quiet frames.
    quiet_peak: f64,
}

impl Scale {
    pub fn limit(&self) -> f64 {
        if self.shown > 0.0 { self.shown } else { 1.0 }
    }

    fn follow(&mut self, size: f64) {
        self.frames = self.frames.saturating_add(1);
        if self.goal == 0.0 {
            if size > 0.0 {
                // A flow that starts from rest is about to grow: leave it room to fade in.
                self.goal = round_up(if self.frames > 1 { 2.0 * size } else { size });
                self.shown = self.goal;
            }
            return;
        }
        if size < self.goal / 3.0 {
            self.quiet_frames += 1;
            self.quiet_peak = self.quiet_peak.max(size);
        } else {
            (self.quiet_frames, self.quiet_peak) = (0, 0.0);
        }
        if size > 1.3 * self.goal {
            self.goal = round_up(size);
        } else if self.quiet_frames >= PATIENCE {
            if self.quiet_peak > 0.0 {
                self.goal = round_up(self.quiet_peak.max(self.goal / 10.0));
            }
            (self.quiet_frames, self.quiet_peak) = (0, 0.0);
        }
        // By 3% a frame at most, unless the picture would be burnt out meanwhile.
        let ratio = self.goal / self.shown;
        let glided = self.shown * ratio.clamp(0.98, 1.03);
        self.shown =
            if (0.98..=1.03).contains(&ratio) { self.goal } else { glided.max(size / 2.5) };
    }
}

/// The least round number that is not below `size`.
fn round_up(size: f64) -> f64 {
    let decade = 10_f64.powf(size.log10().floor());
    let round = [1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0].into_iter().find(|m| m * decade >= size);
    round.unwrap_or(10.0) * decade
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits(sizes: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut scale = Scale::default();
        let follow = |size| {
            scale.follow(size);
            scale.limit()
        };
        sizes.map(follow).collect()
    }

    #[test]
    fn a_ringing_field_leaves_the_scale_still() {
        let limits = limits((0..300).map(|k| 5.0 * (0.7 * f64::from(k)).cos().abs()));
        assert!(limits.iter().all(|&limit| limit == 6.0));
    }

    #[test]
    fn the_scale_glides_after_a_field_that_grows_and_dies_away() {
        let size = |k: i32| 1.0 + 20.0 * (-(f64::from(k - 150) / 60.0).powi(2)).exp();
        let limits = limits((0..600).map(size));
        assert!(limits.windows(2).all(|pair| (pair[1] / pair[0] - 1.0).abs() < 0.05));
        assert!(limits[160] >= 15.0 && limits[599] <= 3.0, "{limits:?}");
    }
}
