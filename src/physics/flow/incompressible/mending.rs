//! Undoing the changes of area within a solid.
//!
//! The pressure keeps each cell's area as it is, right or wrong. What a solve leaves of the divergence
//! would so add up to a lasting strain, as would what a daughter is born with, and what a beam gains
//! from its skin with every swing. A small divergence takes all of that out.

use super::space::grid::Vector;
use super::space::grid::prelude::*;
use super::space::physics::solid::area::MENDED;
use super::space::physics::solid::stress::bulk_on_map;
use super::space::physics::state::{Blur, Body, Clock, Scheme, Settings, USUAL_STEP, inside};

/// The depth in cells from which that is done. Further out the map is extrapolated.
const MENDED_FROM: f32 = 1.5;

/// A greater error is mended no faster than this one.
const MOST_MENDED: f32 = 0.25;

/// A solid that is strained by more than this hides those errors, and its map has others that no
/// divergence can undo.
const SLIGHT: f32 = 0.02;

/// A beam is mended at any strain, but only with this share of the rate.
const GENTLE: f32 = 0.1;

/// How one solid is mended.
#[derive(Clone, Copy)]
pub(super) struct Mending {
    /// The share of the error that is taken out in a unit of time.
    rate: f32,
    depth: f32,
    /// The error for a unit of mean stress, if that shows it. Else it is read from the map.
    pub per_stress: Option<f32>,
}

impl Mending {
    /// `None` if it is left alone.
    pub fn of(
        body: &Body,
        blur: Blur,
        settings: &Settings,
        clock: &Clock,
        scheme: &Scheme,
    ) -> Option<Self> {
        if body.is_unyielding || !body.moduli.keeps_each_area() {
            return None;
        }
        let rate = MENDED / clock.horizon.max(USUAL_STEP.min(clock.agenda.pace));
        if body.bends(scheme) {
            // A bent cell with an extrapolated corner shows an error that is none.
            let depth = body.surface(blur).max(MENDED_FROM) - 0.25;
            return Some(Self { rate: GENTLE * rate, depth, per_stress: None });
        }
        let divides =
            settings.materials.get(&body.material).is_some_and(|it| it.divide_at().is_some());
        let share = if divides { 1.0 } else { 1.0 - (body.strain() / SLIGHT).powi(2) };
        let per_stress = Some(1.0 / bulk_on_map(body, scheme));
        (share > 0.0).then_some(Self { rate: share * rate, depth: MENDED_FROM, per_stress })
    }

    /// For cells at `phi` whose area is too large by the share `error`.
    #[inline(always)]
    pub fn divergence<S: Simd>(self, phi: Vector<S>, error: Vector<S>) -> Vector<S> {
        inside((phi + self.depth) * 2.0) * error.max(-MOST_MENDED).min(MOST_MENDED) * -self.rate
    }
}
