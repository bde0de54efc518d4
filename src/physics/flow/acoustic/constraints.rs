//! The solids' loads and the sides of the box. Each is too little work for a pass of its own.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, each_evenly, joined, listed};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::flow::forces::SolidLoads;
use super::space::physics::state::{Clock, Fluid, Forcing, Settings, Units};
use crate::ranks::shared;

/// Adds the loads to the step's forces, sets the sides to what they are halfway through the step, and
/// holds them there. The velocity gets the ghosts within its slabs on the way; the substeps fill those
/// beyond.
pub(super) fn impose(
    (settings, units, clock): (Res<Settings>, Res<Units>, Res<Clock>),
    (mut seams, mut sides): (ResMut<Seams>, ResMut<Sides>),
    loads: SolidLoads,
    mut fluid: ResMut<Fluid>,
    mut forcing: ResMut<Forcing>,
) {
    let half = f64::from(clock.dt) / 2.0;
    sides.follow(&settings.boundaries, &units, clock.time + half * units.time());
    seams.slide = clock.slide + half * f64::from(seams.slide_speed);
    let (Fluid { velocity, mean_velocity, .. }, faces) = (&mut *fluid, seams.faces());
    let Forcing { force, mobility, .. } = &mut *forcing;
    let fields: [_; 4 * AXES] = listed![velocity, mean_velocity, mobility, force];
    each_evenly(fields, seams.size[1] + 1, |slabs, mut to| {
        let force = to.last_chunk_mut().expect("the force comes last");
        loads.add_to(force, faces.with(1, shared(&slabs, &faces.slabs())));
        sides.each_closed_face(slabs.clone(), |axis, face, speed| {
            (to[axis][face], to[AXES + axis][face], to[2 * AXES + axis][face]) =
                (speed, speed, 0.0);
        });
        sides.begin_velocities(&seams, &mut to[..AXES], slabs);
    });
    sides.press(&mut forcing);
}
