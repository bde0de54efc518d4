//! The slip along a squirmer.
//!
//! There is one velocity, so the slip u is a shear in a thin shell of fluid round the solid. The
//! shell is given the stress −μ δ (u n + n u), which cancels the viscous stress of that shear. Being
//! a symmetric stress, it exerts no net force and no net torque.

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, COMPONENTS, Field, Run, TENSOR, Vector, each_axis, each_by_row, pair_of, per_axis,
    per_component, per_other, per_pair, per_thread, splat, summed, vectorized, write_all,
};
use super::space::physics::solid::strain::gradient;
use super::space::physics::state::{
    Blur, Body, LevelSet, Scheme, Settings, Squirmer, SurfaceForce, Units, at_centres, at_edge,
    bump,
};

/// Half the thickness of the shell.
const SHELL: f32 = 1.25;

per_thread!(with_stress: [Field; TENSOR]);

/// One squirmer's shell.
#[derive(Clone, Copy)]
struct Shell {
    /// How far its middle is from the outline.
    distance: f32,
    radius: f32,
    heading: [f32; AXES],
    /// Each times the fluid's viscosity.
    modes: [f32; 2],
}

pub(super) fn slip(
    (settings, units, blur, scheme): (Res<Settings>, Res<Units>, Res<Blur>, Res<Scheme>),
    mut solids: Query<(&Body, &LevelSet, &Squirmer, &mut SurfaceForce)>,
) {
    let viscosity = settings.fluid_viscosity(&units);
    // The shell begins where the solid's stress ends.
    let distance = SHELL + if scheme.is_implicit { 0.75 } else { blur.width - blur.inset };
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, squirmer, force)| {
            let shell = Shell {
                distance,
                radius: body.radius() * body.scale,
                heading: body.turn.rotation().apply([0.0; AXES].with(0, 1.0)).map(|it| it as f32),
                modes: squirmer.modes.map(|mode| mode * viscosity),
            };
            with_stress(|stress| {
                stress.iter_mut().for_each(|field| field.reset(set.rect, 0.0));
                vectorized!(simd => shell.fill(simd, set, stress));
                vectorized!(simd => add_divergence(simd, set, stress, force));
            });
        },
    );
}

impl Shell {
    #[inline(always)]
    fn fill<S: Simd>(self, simd: S, set: &LevelSet, stress: &mut [Field; TENSOR]) {
        let mut cells = set.rect.grown(-1);
        cells.high = cells.high.minus([1; AXES]);
        let mut windows = stress.each_mut().map(Field::window);
        for row in cells.rows().filter(|&row| !set.band(row).is_empty()) {
            let run = Run::new(simd, row, cells.columns());
            let (nodes, mut to) = (set.phi.with_above(run), write_all(&mut windows, run));
            for b in run.blocks() {
                let (phi, slope) = (at_centres(&nodes, b), gradient(&nodes, b, 1.0));
                let delta = bump((phi - self.distance) * (1.0 / SHELL)) * (1.0 / SHELL);
                let normal = slope.times(1.0 / slope.dot(slope).max(0.01).sqrt());
                let cosine = summed(per_axis!(axis => normal[axis] * self.heading[axis]));
                let [first, second] = felt(phi.max(0.0) * (1.0 / self.radius) + 1.0);
                let size = delta * (self.modes[0] / first + cosine * self.modes[1] / second);
                // Toward the head, and as long as sin θ.
                let along = per_axis!(axis => self.heading[axis] - cosine * normal[axis]);
                per_component!(k => {
                    let [x, y] = COMPONENTS[k];
                    to[k].merge(b, (along[x] * normal[y] + along[y] * normal[x]) * size)
                });
            }
        }
    }
}

/// How much of a slip at `r` radii from the centre of a ball acts as one on its surface, for each
/// mode. By the reciprocal theorem it is the shear stress there, times the size of the shell, when the
/// ball is towed and when it is strained.
#[inline(always)]
fn felt<S: Simd>(r: Vector<S>) -> [Vector<S>; 2] {
    let (inverse, one) = (1.0 / r, splat(r.simd, 1.0));
    let (square, cube) = (inverse * inverse, inverse * inverse * inverse);
    let strained = match AXES {
        2 => (r - inverse * 2.0 + cube * 3.0) * 0.5,
        _ => (one / square - inverse * 2.5 + cube * 4.0) * 0.4,
    };
    [square, strained]
}

#[inline(always)]
fn add_divergence<S: Simd>(
    simd: S,
    set: &LevelSet,
    stress: &[Field; TENSOR],
    force: &mut SurfaceForce,
) {
    let run = Run::new(simd, set.rect.first_row(), set.rect.flat());
    let shear = per_pair!(pair => stress[AXES + pair].around(run, 1));
    each_axis!(axis => {
        let (normal, mut to) = (stress[axis].around(run, 1), force.parts[axis].write(run));
        for b in run.blocks() {
            let sheared = per_other!(axis, other => {
                let (pair, next) = (pair_of(axis, other), [0; AXES].with(other, 1));
                at_edge(&shear[pair], b, pair, next) - at_edge(&shear[pair], b, pair, [0; AXES])
            });
            to.add(b, run.clip(b, (normal.get(b) - normal.toward(b, axis, -1)) + summed(sheared)));
        }
    });
}
