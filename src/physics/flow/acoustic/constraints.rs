//! The solids' loads and the sides of the box. They are too little work for a pass of their own, and
//! so follow the slow forces strip by strip.

use std::ops::Range;

use super::space::grid::{AXES, Window};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::flow::forces::SolidLoads;
use super::space::physics::state::{Clock, Settings, Units};
use crate::ranks::shared;

/// Sets the sides to what they are halfway through the step.
pub(super) fn follow_sides(
    (settings, units, clock): (&Settings, &Units, &Clock),
    seams: &mut Seams,
    sides: &mut Sides,
) {
    let half = f64::from(clock.dt) / 2.0;
    sides.follow(&settings.boundaries, units, clock.time + half * units.time());
    seams.slide_to(clock.slide + half * f64::from(seams.slide_speed));
}

/// Adds the loads to the force in a `strip`, and holds the sides there. The fields are the force, the
/// mobility, the velocity and its mean. The velocity gets the ghosts within its slabs on the way; the
/// substeps fill those beyond.
pub(super) fn impose(
    (seams, sides, loads): (&Seams, &Sides, &SolidLoads),
    strip: Range<i32>,
    mut to: [Window; 4 * AXES],
) {
    let (faces, force) = (seams.faces(), to.first_chunk_mut().expect("the force comes first"));
    loads.add_to(force, faces.with(1, shared(&strip, &faces.slabs())));
    sides.each_closed_face(strip.clone(), |axis, face, speed| {
        (to[AXES + axis][face], to[2 * AXES + axis][face], to[3 * AXES + axis][face]) =
            (0.0, speed, speed);
    });
    sides.begin_velocities(seams, &mut to[2 * AXES..3 * AXES], strip);
}
