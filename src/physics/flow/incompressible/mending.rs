//! Undoing the changes of area within a solid.
//!
//! The pressure keeps each cell's area as it is, right or wrong. What a solve leaves of the divergence
//! would so add up to a lasting strain, as would what a daughter is born with. A small divergence
//! takes both out.

use super::space::physics::solid::area::MENDED;
use super::space::physics::state::{Body, Clock, Scheme, Settings, USUAL_STEP};

/// The depth in cells from which that is done. Further out the map is extrapolated.
pub(super) const MENDED_FROM: f32 = 1.5;

/// A greater error is mended no faster than this one.
pub(super) const MOST_MENDED: f32 = 0.25;

/// A solid that is strained by more than this hides those errors, and its map has others that no
/// divergence can undo.
const SLIGHT: f32 = 0.02;

/// The share of the error that is taken out in a unit of time.
pub(super) fn rate(body: &Body, settings: &Settings, clock: &Clock, scheme: &Scheme) -> f32 {
    if body.is_unyielding || !body.shows_its_area(scheme) {
        return 0.0;
    }
    let divides = settings.materials.get(&body.material).is_some_and(|it| it.divide_at().is_some());
    let share = if divides { 1.0 } else { (1.0 - (body.strain() / SLIGHT).powi(2)).max(0.0) };
    share * MENDED / clock.horizon.max(USUAL_STEP.min(clock.agenda.pace))
}
