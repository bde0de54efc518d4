//! The ghost layers round a field of the whole grid.
//!
//! They are filled along x, then along z, then along y, each time with the ghosts so far. What lies
//! within a slab can so be filled by the thread that has it. Before those along y, each rank fetches
//! as many slabs of its neighbours' as it fills ghosts. Where no other rank and no seam is in the way,
//! the threads at the two ends of a pass can fill those too: see [`Seams::ends_of`].

mod centres;
mod rows;
mod velocity;

use super::space;

use bevy_ecs::prelude::*;

pub(crate) use rows::Halves;

use super::seams::Seams;
use super::sides::Sides;
use space::physics::state::Fluid;

/// Makes the ghosts of velocity and compression whole, for measuring.
pub(crate) fn fill_for_measuring(seams: Res<Seams>, sides: Res<Sides>, mut fluid: ResMut<Fluid>) {
    sides.fill_velocity(&seams, &mut fluid.velocity);
    seams.fill_centres(&mut fluid.compression);
}
