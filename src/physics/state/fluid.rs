//! The one velocity field, and the state of compression that goes with it.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Axial, Field, Node, Rect, TENSOR, joined, listed, per_axis};
use super::units::Units;
use crate::ranks;
use crate::scene::Formula;

/// The fields that cover the whole grid and last from step to step, in the solids too.
///
/// Ghost values are not part of the state: each step fills them before it reads them.
#[derive(Resource, Clone)]
pub(crate) struct Fluid {
    /// Each component on the low faces across its axis.
    pub velocity: [Field; AXES],
    /// The velocity, averaged over the last step.
    pub mean_velocity: [Field; AXES],
    /// s = ρ/ρ₀ − 1 at centres. Kept in place of ρ, whose digits would be spent on the 1.
    pub compression: Field,
    /// The compression with its sound filtered out.
    pub settled: Field,
    /// The stress that the solver last found: normal at centres, and shear on edges. The acoustic
    /// one leaves elasticity out.
    pub stress: [Field; TENSOR],
    /// The mean compression, which the next step takes out of a box with no outlet.
    pub excess: f32,
    /// The greatest size of a component; infinite if one is not a number.
    pub top_speed: f32,
    /// The greatest sum of those sizes in one cell, or a bound on it.
    pub top_sum: f32,
    /// By what share the bulk modulus is higher for sound than for slow compression.
    /// The difference relaxes, and damps the box's ringing.
    pub sound_damping: f32,
    /// Kept while nothing holds the box in place.
    pub ledger: Option<Ledger>,
    /// The concentration of each solute at centres, in the scene's units and in order of name.
    pub solutes: Vec<Field>,
}

impl Fluid {
    /// The number of fields above, without the solutes.
    pub const FIELDS: usize = 2 * AXES + 2 + TENSOR;

    /// Fluid that is not compressed, and moves as the formulas say at t = 0.
    pub fn new(units: &Units, flow: &[Formula; 3], sound_damping: f32) -> Self {
        let size = units.size();
        let field = || Field::grid(size);
        let velocity = per_axis!(axis => {
            let (at, mut faces) = (units.on_faces(axis, (&flow[axis], 0.0), units.speed), field());
            for face in Rect::cells(size.toward(axis, 1)).own().nodes() {
                faces[face] = at(face);
            }
            faces
        });
        let greatest = |field: &Field| {
            let faces = Rect::corners(size).own().nodes().map(|face| field[face].abs());
            faces.fold(
                0.0,
                |top: f32, speed| if speed.is_nan() { f32::INFINITY } else { top.max(speed) },
            )
        };
        let tops = velocity.each_ref().map(|field| ranks::reduce(greatest(field), f32::max));
        Self {
            top_speed: tops.into_iter().fold(0.0, f32::max),
            top_sum: tops.iter().sum(),
            mean_velocity: velocity.clone(),
            velocity,
            compression: field(),
            settled: field(),
            stress: std::array::from_fn(|_| field()),
            excess: 0.0,
            sound_damping,
            ledger: None,
            solutes: Vec::new(),
        }
    }

    pub fn fields(&self) -> [&Field; Self::FIELDS] {
        let Self { velocity, mean_velocity, compression, settled, stress, .. } = self;
        listed![velocity, mean_velocity, [compression, settled], stress]
    }

    pub fn fields_mut(&mut self) -> [&mut Field; Self::FIELDS] {
        let Self { velocity, mean_velocity, compression, settled, stress, .. } = self;
        listed![velocity, mean_velocity, [compression, settled], stress]
    }

    /// Sets the velocity along `axis` on one face, as if it had been so all through the last step.
    pub fn set_face(&mut self, axis: usize, face: Node, speed: f32) {
        if ranks::is_own(face[1]) {
            (self.velocity[axis][face], self.mean_velocity[axis][face]) = (speed, speed);
        }
    }
}

/// The momentum that the box should have.
#[derive(Clone, Copy)]
pub(crate) struct Ledger {
    pub momentum: [f64; AXES],
    /// Changes when a solid comes, goes or takes another density, which opens a new ledger.
    pub contents: u64,
}

/// The middle of the cells whose speed is not a number, or else the fastest cell.
pub(crate) fn fastest(velocity: &[Field; AXES], size: [i32; AXES]) -> [f64; AXES] {
    let cells = || Rect::cells(size).own().nodes();
    let speed = |cell| velocity.iter().map(|part| part[cell].abs()).sum::<f32>();
    let broken =
        cells().filter(|&cell| !speed(cell).is_finite()).map(Rect::one).reduce(Rect::union);
    let fastest = || {
        let faster = |a: &(f32, Node), b: &(f32, Node)| a.0.total_cmp(&b.0);
        let own = cells().map(|cell| (speed(cell), cell)).max_by(faster);
        ranks::gather(own).into_iter().flatten().max_by(faster).map(|it| Rect::one(it.1))
    };
    let broken = ranks::gather(broken).into_iter().flatten().reduce(Rect::union);
    broken.or_else(fastest).unwrap_or_default().centre()
}
