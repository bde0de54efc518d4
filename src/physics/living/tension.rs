//! Surface tension, as the force σκ∇H on the faces across which a solid's share H changes.
//!
//! That is the gradient of a pressure wherever the curvature κ is uniform, and so stirs nothing.

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, LANES, PAIR, Rect, Run, Vector, each_axis, each_by_row, faces_at,
    multilinear, per_axis, per_pair, per_thread, set_bits, splat, summed, total, vectorized,
};
use super::space::physics::boundary::{Reach, Seams};
use super::space::physics::solid::strain::gradient;
use super::space::physics::state::{
    Blur, Body, Clock, Fluid, LevelSet, Scheme, Settings, SurfaceForce, Tension, at_centres, inside,
};

#[derive(Default)]
struct Scratch {
    velocity: [Field; AXES],
    /// At nodes: φ when the force acts, the curvature of its smoothed contours, and a spare.
    phi: Field,
    curvature: Field,
    spare: Field,
    /// At centres: H, how much the cell knows of the outline's curvature, and that times it.
    cells: [Field; 3],
}

per_thread!(with_scratch: Scratch);

pub(super) fn pull(
    (blur, scheme, clock): (Res<Blur>, Res<Scheme>, Res<Clock>),
    (settings, seams, reach, mut fluid): (Res<Settings>, Res<Seams>, Res<Reach>, ResMut<Fluid>),
    mut solids: Query<(&Body, &LevelSet, &Tension, &mut SurfaceForce)>,
) {
    // A force that lagged the outline by half a step would feed its ringing.
    let ahead = match scheme.is_implicit {
        _ if !scheme.has_inertia || clock.dt == 0.0 => 0.0,
        true => clock.horizon / 2.0,
        false => clock.dt / 2.0,
    };
    if ahead > 0.0 && settings.materials.values().any(|it| it.surface_tension > 0.0) {
        reach.fetch(&seams, &mut fluid.velocity);
    }
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, tension, force)| {
            // In a solid it acts on the material, as contact does, and not on the band.
            let thickness = body.shape.half_thickness() as f32 * body.scale;
            let depth =
                if body.moduli.is_liquid { 0.0 } else { blur.bearing().min(thickness / 2.0) };
            with_scratch(|scratch| {
                scratch.phi.copy_from(&set.phi);
                if ahead > 0.0 {
                    seams.gather_velocity(
                        &fluid.velocity,
                        set.rect.grown(1),
                        &mut scratch.velocity,
                    );
                    vectorized!(simd => scratch.look_ahead(simd, set, ahead));
                }
                vectorized!(simd => scratch.find_curvature(simd, set.rect));
                vectorized!(simd => scratch.fill_cells(simd, set, depth));
                vectorized!(simd => scratch.fill_faces(simd, set, tension.strength, force));
            });
        },
    );
}

impl Scratch {
    #[inline(always)]
    fn look_ahead<S: Simd>(&mut self, simd: S, set: &LevelSet, time: f32) {
        for row in set.rect.rows().filter(|&row| !set.band(row).is_empty()) {
            let run = Run::new(simd, row, set.band(row));
            let (phi, mut to) = (set.phi.around(run, 1), self.phi.write(run));
            let velocity = per_axis!(axis => self.velocity[axis].around(run, 1));
            for b in run.blocks() {
                let rates = per_axis!(axis => {
                    let mut speed = splat(simd, 0.0);
                    for face in faces_at([0; AXES], axis) {
                        speed += velocity[axis].at(b, per_axis!(k => face[k] as isize));
                    }
                    speed * (phi.toward(b, axis, 1) - phi.toward(b, axis, -1))
                });
                to.merge(b, phi.get(b) - summed(rates) * (time / (1 << AXES) as f32));
            }
        }
    }

    /// Smoothing leaves the contours of a ball round, and takes out the corners of the traced outline.
    #[inline(always)]
    fn find_curvature<S: Simd>(&mut self, simd: S, rect: Rect) {
        let run = Run::new(simd, rect.first_row(), rect.flat());
        self.spare.copy_from(&self.phi);
        self.curvature.copy_from(&self.phi);
        each_axis!(axis => {
            let (from, mut to) = (self.spare.around(run, 2), self.curvature.write(run));
            for b in run.blocks() {
                let [p, q, r, s, t] = from.line(b, axis);
                to.merge(b, ((p + t) + (q + s) * 4.0 + r * 6.0) * (1.0 / 16.0));
            }
            std::mem::swap(&mut self.spare, &mut self.curvature);
        });
        let (phi, mut to) = (self.spare.around(run, 1), self.curvature.write(run));
        for b in run.blocks() {
            let ends = per_axis!(axis => [phi.toward(b, axis, -1), phi.toward(b, axis, 1)]);
            let slope = per_axis!(axis => (ends[axis][1] - ends[axis][0]) * 0.5);
            let bend = per_axis!(axis => (ends[axis][1] + ends[axis][0]) - phi.get(b) * 2.0);
            let terms = per_pair!(pair => {
                let [x, y] = PAIR[pair];
                let twist = (phi.beside(b, (x, 1), (y, 1)) + phi.beside(b, (x, -1), (y, -1)))
                    - (phi.beside(b, (x, 1), (y, -1)) + phi.beside(b, (x, -1), (y, 1)));
                (bend[x] * slope[y] * slope[y] + bend[y] * slope[x] * slope[x]) - twist * 0.5 * slope[x] * slope[y]
            });
            let square = slope.dot(slope).max(0.05);
            to.merge(b, (summed(terms) / (square * square.sqrt())).max(-1.0).min(1.0));
        }
    }

    /// Each cell near where the force acts takes the curvature of the nearest point of the outline.
    #[inline(always)]
    fn fill_cells<S: Simd>(&mut self, simd: S, set: &LevelSet, depth: f32) {
        self.cells.iter_mut().for_each(|field| field.reset(set.rect, 0.0));
        let (inner, [shares, weights, curvatures]) = (set.rect.grown(-1), &mut self.cells);
        let [low, high] = [inner.low, inner.high.minus([1; AXES])].map(|it| it.map(f64::from));
        for row in inner.rows().filter(|&row| !set.body(row).is_empty()) {
            let run = Run::new(simd, row, set.body(row));
            let nodes = self.phi.with_above(run);
            let mut to = [shares.write(run), weights.write(run), curvatures.write(run)];
            for b in run.blocks() {
                let (phi, slope) = (at_centres(&nodes, b), gradient(&nodes, b, 1.0));
                let weight = run.clip(b, (1.4 - (phi + depth).abs()).max(0.0));
                let way = phi / slope.dot(slope).max(0.25);
                let place = run.place(b, set.rect.low, [0.5; AXES]);
                let nearest = per_axis!(axis => (place[axis] - slope[axis] * way).to_array());
                let mut curvature = [0.0; LANES];
                for lane in set_bits(weight.simd_gt(0.0).to_bitmask()) {
                    let at =
                        per_axis!(k => f64::from(nearest[k][lane]) + f64::from(set.rect.low[k]));
                    let at = per_axis!(k => at[k].max(low[k]).min(high[k]));
                    curvature[lane] = multilinear(at, |node| self.curvature[node].into()) as f32;
                }
                to[0].merge(b, inside(phi + depth));
                to[1].merge(b, weight);
                to[2].merge(b, weight * Vector::load_array(simd, curvature));
            }
        }
    }

    #[inline(always)]
    fn fill_faces<S: Simd>(&self, simd: S, set: &LevelSet, tension: f32, force: &mut SurfaceForce) {
        let run = Run::new(simd, set.rect.first_row(), set.rect.flat());
        let [shares, weights, curvatures] = &self.cells;
        let (shares, weights, curvatures) =
            (shares.around(run, 1), weights.around(run, 1), curvatures.around(run, 1));
        each_axis!(axis => {
            let (mut to, mut net, mut size) = (force.parts[axis].write(run), splat(simd, 0.0), splat(simd, 0.0));
            for b in run.blocks() {
                let weight = (weights.get(b) + weights.toward(b, axis, -1)).max(1e-6);
                let curvature = (curvatures.get(b) + curvatures.toward(b, axis, -1)) / weight;
                let rise = run.clip(b, shares.get(b) - shares.toward(b, axis, -1));
                to.set(b, curvature * rise * tension);
                (net, size) = (net + to.get(b), size + rise.abs());
            }
            // The errors of the curvature must not propel it.
            let excess = if set.endless.contains(&true) { 0.0 } else { total(net) / total(size).max(1e-6) };
            for b in run.blocks() {
                to.add(b, run.clip(b, shares.get(b) - shares.toward(b, axis, -1)).abs() * -excess);
            }
        });
    }
}
