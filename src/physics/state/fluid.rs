//! The one velocity field, and the state of compression that goes with it.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Field, Rect};
use super::units::Units;
use crate::scene::Formula;

/// The fields that cover the whole grid and last from step to step, in the solids too.
///
/// Ghost values are not part of the state: whoever needs them fills them first.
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
    /// The stress that the solver last found: σxx at centres. The acoustic one leaves elasticity out.
    pub xx: Field,
    /// Likewise σyy at centres.
    pub yy: Field,
    /// Likewise σxy at nodes.
    pub xy: Field,
    /// The mean compression, which the next step takes out of a box with no outlet.
    pub excess: f32,
    /// The greatest of |u| and |v|; infinite if one is not a number.
    pub top_speed: f32,
    /// The greatest |u| + |v| in one cell, or a bound on it.
    pub top_sum: f32,
    /// By what share the bulk modulus is higher for sound than for slow compression.
    /// The difference relaxes, and damps the box's ringing.
    pub sound_damping: f32,
    /// Kept while nothing holds the box in place.
    pub ledger: Option<Ledger>,
}

impl Fluid {
    /// The number of fields above.
    pub const FIELDS: usize = 9;

    /// Fluid that is not compressed, and moves as the formulas say at t = 0.
    pub fn new(units: &Units, flow: &(Formula, Formula), sound_damping: f32) -> Self {
        let [nx, ny] = units.size();
        let field = || Field::grid(nx, ny);
        let faces = |formula: &Formula, rect: Rect, [di, dj]: [f64; 2]| {
            let mut faces = field();
            for (i, j) in rect.nodes() {
                let (x, y) = units.point([f64::from(i) + di, f64::from(j) + dj]);
                faces[(i, j)] = (formula.eval(x, y, 0.0) / units.speed) as f32;
            }
            faces
        };
        let u = faces(&flow.0, Rect::new(0..nx + 1, 0..ny), [0.0, 0.5]);
        let v = faces(&flow.1, Rect::new(0..nx, 0..ny + 1), [0.5, 0.0]);
        let greatest = |field: &Field| {
            let faces = Rect::new(0..nx + 1, 0..ny + 1).nodes().map(|face| field[face].abs());
            faces.fold(
                0.0,
                |top: f32, speed| if speed.is_nan() { f32::INFINITY } else { top.max(speed) },
            )
        };
        Self {
            top_speed: greatest(&u).max(greatest(&v)),
            top_sum: greatest(&u) + greatest(&v),
            mean_velocity: [u.clone(), v.clone()],
            velocity: [u, v],
            compression: field(),
            settled: field(),
            xx: field(),
            yy: field(),
            xy: field(),
            excess: 0.0,
            sound_damping,
            ledger: None,
        }
    }

    /// Sets the velocity along `axis` on one face, as if it had been so all through the last step.
    pub fn set_face(&mut self, axis: usize, face: (i32, i32), speed: f32) {
        (self.velocity[axis][face], self.mean_velocity[axis][face]) = (speed, speed);
    }
}

/// The momentum that the box should have.
#[derive(Clone, Copy)]
pub(crate) struct Ledger {
    pub momentum: [f64; 2],
    /// Changes when a solid comes, goes or takes another density, which opens a new ledger.
    pub contents: u64,
}

/// The middle of the cells whose speed is not a number, or else the fastest cell.
pub(crate) fn fastest([u, v]: &[Field; AXES], [nx, ny]: [i32; AXES]) -> [f64; 2] {
    let cells = || Rect::new(0..nx, 0..ny).nodes();
    let speed = |cell| u[cell].abs() + v[cell].abs();
    let one = |(i, j): (i32, i32)| Rect::new(i..i + 1, j..j + 1);
    let broken = cells().filter(|&cell| !speed(cell).is_finite()).map(one).reduce(Rect::union);
    let fastest = || cells().max_by(|&a, &b| speed(a).total_cmp(&speed(b))).map(one);
    broken.or_else(fastest).unwrap_or_default().centre()
}
