//! Conjugate gradients for the saddle-point system, after Bramble and Pasciak (Math. Comp. 50, 1988).
//!
//! The preconditioner takes a V-cycle for each component of the velocity, and then corrects each
//! multiplier by what its own equation lacks. If the cycle overshoots the inverse of A, the result
//! is positive in an inner product of its own, and three vectors do for any number of iterations.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::goal::Goal;
use super::shears::{NORMALS, SHEARS, SITES, each_shear, shear_rates, site, stretching};
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Field, Lanes, LanesMut, Rect, Run, Vector, Window, added, each_axis, each_pair,
    each_strip, joined, listed, per_other, read_all, reduce_strips, splat, summed, total,
    vectorized, write_all,
};
use super::space::physics::boundary::{Barrier, Seams};
use super::space::physics::state::{
    Body, Cause, Clock, Fault, Fluid, Forcing, Scheme, Spare, fastest,
};
use super::system::{Matrix, PARTS, Unknowns};
use super::workspace::Workspace;

const MOST_ITERATIONS: u32 = 2000;

/// The least factor on a V-cycle. It is raised where the cycle turns out to fall short.
pub(super) const LEAST_BOOST: f32 = 1.3;

/// The multipliers are corrected by this many times what a uniform fluid would need.
const GAIN: f32 = 2.5;

/// The preconditioned residual, in its own inner product and as a size.
#[derive(Clone, Copy)]
struct Progress {
    product: f64,
    error: f64,
    /// Whether the cycle has overshot, as it must.
    is_positive: bool,
}

pub(super) fn solve(
    (seams, barrier): (Res<Seams>, Res<Barrier>),
    (mut clock, mut scheme): (ResMut<Clock>, ResMut<Scheme>),
    solids: Query<&Body>,
    mut workspace: ResMut<Workspace>,
    (mut spare, mut forcing, mut fluid): (ResMut<Spare>, ResMut<Forcing>, ResMut<Fluid>),
    mut fault: ResMut<Fault>,
) {
    let work = &mut *workspace;
    let is_solved = work.with_scratch((&mut spare, &mut forcing, &mut fluid), |work| {
        converge(work, (&mut clock, &mut scheme), &solids, &barrier)
    });
    if !is_solved {
        work.is_spoilt = true;
        fault.0.get_or_insert((Cause::Unsolved, fastest(&work.solution.velocity, seams.size)));
    }
}

/// Iterates, and returns whether the goal was met.
fn converge(
    work: &mut Workspace,
    (clock, scheme): (&mut Clock, &mut Scheme),
    solids: &Query<&Body>,
    barrier: &Barrier,
) -> bool {
    scheme.boost = (scheme.boost * 0.98).max(LEAST_BOOST);
    let mut now = work.start(scheme.boost);
    let mut goal = Goal::new(now.error, &work.matrix, (clock, scheme), solids, barrier);
    let mut keep = 0.0;
    for iteration in 0..MOST_ITERATIONS {
        if goal.is_met(now.error, iteration, work) {
            // The more iterations it took, the further the error exceeds the residual.
            work.error =
                now.error as f32 / work.matrix.viscosity.sqrt() * (iteration as f32 / 3.0).max(1.0);
            return true;
        } else if !now.error.is_finite() || scheme.boost > 1e4 {
            break;
        }
        clock.substeps += 1;
        let next = now.is_positive.then(|| work.iterate(now, keep, scheme.boost)).flatten();
        (keep, now) = match next {
            Some(next) => ((next.product / now.product) as f32, next),
            None => {
                scheme.boost *= 1.4;
                (0.0, work.start(scheme.boost))
            }
        };
    }
    false
}

/// Σ `first` `second`, over fields of which one is zero where there is no unknown.
fn dot(first: &Field, second: &Field, points: Rect) -> f64 {
    let strip = |strip: Range<i32>, []: [Window; 0]| {
        [f64::from(vectorized!(simd => {
            let mut sum = splat(simd, 0.0);
            for row in points.rows_in(&strip) {
                let run = Run::new(simd, row, points.columns());
                let (first, second) = (first.along(run), second.along(run));
                for b in run.blocks() {
                    sum += first.get(b) * second.get(b);
                }
            }
            total(sum)
        }))]
    };
    reduce_strips([], points.high[1], strip, added)[0]
}

/// One row of the contrast, the excess viscosity and the compliance to pressure.
type Coefficients<'a, S> = ([[Lanes<'a, S>; SITES]; 2], Lanes<'a, S>);

impl Matrix {
    /// A V-cycle on each component of `force`. Returns the dot product of the two.
    pub fn cycle(&mut self, force: &[Field; AXES]) -> f64 {
        let points = self.points();
        self.each_grid(|axis, grid| {
            grid.cycle(&force[axis]);
            dot(grid.solution(), &force[axis], points)
        })
    }

    /// The pressure that makes up for what its equation `lacks`, and likewise the other stresses.
    #[inline(always)]
    fn respond<S: Simd>(
        &self,
        ([contrast, excess], give): &Coefficients<S>,
        b: usize,
        part: usize,
        lacks: Vector<S>,
    ) -> Vector<S> {
        let k = site(part.saturating_sub(1));
        let mut stiff = splat(lacks.simd, self.viscosity * GAIN);
        if self.has_contrast {
            stiff += contrast[k].get(b) * GAIN;
        }
        match part {
            0 if self.is_compressible => lacks * stiff / (stiff * give.get(b) + 1.0),
            0 => lacks * stiff,
            _ => lacks * stiff * (excess[k].get(b) / (stiff + excess[k].get(b))),
        }
    }

    #[inline(always)]
    fn coefficients<S: Simd>(&self, run: Run<S>) -> Coefficients<'_, S> {
        let Self { contrast, excess, give, .. } = self;
        ([read_all(contrast.each_ref(), run), read_all(excess.each_ref(), run)], give.along(run))
    }
}

impl Workspace {
    /// Preconditions the residual afresh.
    fn start(&mut self, boost: f32) -> Progress {
        self.matrix.cycle(&self.residual.velocity);
        let (cycled, points) = (&self.matrix.momentum, self.matrix.points());
        each_strip(self.correction.each_mut(), points.high[1], |strip, mut to| {
            for (to, grid) in to.iter_mut().zip(cycled) {
                to.clear(strip.clone());
                for row in points.rows_in(&strip) {
                    let from = grid.solution().row(row, points.columns());
                    let to = to.row_mut(row, points.columns()).iter_mut();
                    to.zip(from).for_each(|(to, from)| *to = boost * from);
                }
            }
        });
        self.weigh()
    }

    /// One step along a new direction, which keeps a share of the last. `None` if the inner
    /// product turns out not to be positive.
    fn iterate(&mut self, now: Progress, keep: f32, boost: f32) -> Option<Progress> {
        self.turn(keep);
        let plain = self.matrix.multiply(&mut self.direction, 0.0, &mut self.product);
        let curvature = f64::from(boost) * self.matrix.cycle(&self.product.velocity) - plain;
        (curvature > 0.0).then(|| {
            self.advance((now.product / curvature) as f32, boost);
            self.weigh()
        })
    }

    /// Leaves in `product` what the multipliers' equations lack after the velocity's `correction`.
    fn weigh(&mut self) -> Progress {
        let Self { matrix, correction, residual, product, seepage, seeped, skipped, .. } = self;
        matrix.wrap_velocity(correction, 0.0);
        let work = |strip, windows: [Window; 1 + SHEARS]| {
            vectorized!(simd => weigh_rows(simd, strip, matrix, correction, residual, windows))
                .map(f64::from)
        };
        let [energy, work, mut lack] =
            reduce_strips(product.multipliers_mut(), matrix.slabs(), work, added);
        product.springs.clear();
        matrix.springs.fetch(correction, None);
        let rates = matrix.springs.rates(correction).zip(&residual.springs);
        product.springs.extend(rates.map(|(rate, rest)| rate - rest));
        let lacks = product.springs.iter().zip(matrix.springs.impedances(GAIN));
        lack += matrix.springs.total(lacks.map(|(lack, impedance)| impedance * lack * lack));
        if let Some(grid) = seepage {
            let [_, spare] = matrix.momentum[0].scratch_mut();
            grid.with_scratch([seeped, spare], |grid| {
                grid.coarse_cycle(&product.pressure, *skipped)
            });
            lack += f64::from(GAIN) * dot(seeped, &product.pressure, matrix.points());
        }
        let error = (work.abs() + lack.abs() / f64::from(GAIN)).sqrt();
        Progress { product: energy - work + lack, error, is_positive: energy >= work }
    }

    /// Makes the direction the preconditioned residual, plus `keep` times itself.
    fn turn(&mut self, keep: f32) {
        let Self { matrix, correction, product: lack, direction, seepage, seeped, .. } = self;
        let (points, lacks): (_, [_; 1 + SHEARS]) =
            (matrix.points(), listed![[&lack.pressure], &lack.shear]);
        each_strip(direction.fields_mut(), matrix.slabs(), |strip, mut to| {
            vectorized!(simd => for row in points.rows_in(&strip) {
                let (run, zero) = (Run::new(simd, row, points.columns()), splat(simd, 0.0));
                let (velocity, lack) = (read_all(correction.each_ref(), run), read_all(lacks, run));
                let seepage = seepage.is_some().then(|| seeped.along(run));
                let (coefficients, mut to) = (matrix.coefficients(run), write_all(&mut to, run));
                let stressed = matrix.stressed_in(row);
                for b in run.blocks() {
                    let mut pressure = matrix.respond(&coefficients, b, 0, lack[0].get(b));
                    if let Some(seepage) = &seepage {
                        pressure += matrix.in_cells(run, b, seepage.get(b) * GAIN);
                    }
                    each_axis!(axis => renew(&mut to[axis], b, velocity[axis].get(b), keep));
                    renew(&mut to[AXES], b, pressure, keep);
                    if stressed.contains(&b) {
                        each_shear!(k => {
                            let new = matrix.respond(&coefficients, b, 1 + k, lack[1 + k].get(b));
                            renew(&mut to[AXES + 1 + k], b, new, keep);
                        });
                    } else if keep == 0.0 {
                        each_shear!(k => to[AXES + 1 + k].set(b, zero));
                    }
                }
            });
        });
        direction.springs.resize(if keep == 0.0 { 0 } else { lack.springs.len() }, 0.0);
        direction.springs.resize(lack.springs.len(), 0.0);
        let responses = lack.springs.iter().zip(matrix.springs.impedances(GAIN));
        for (to, (lack, impedance)) in direction.springs.iter_mut().zip(responses) {
            *to = lack * impedance + *to * keep;
        }
    }

    fn advance(&mut self, length: f32, boost: f32) {
        let Self { matrix, solution, residual, direction, product, correction, .. } = self;
        let points = matrix.points();
        let fields: [_; 2 * PARTS + AXES] =
            listed![solution.fields_mut(), residual.fields_mut(), correction];
        let cycled = matrix.momentum.each_ref().map(|grid| (grid.solution(), -length * boost));
        let terms = [
            &direction.fields().map(|it| (it, length))[..],
            &product.fields().map(|it| (it, -length)),
            &cycled,
        ]
        .concat();
        each_strip(fields, matrix.slabs(), |strip, mut to| {
            vectorized!(simd => for (k, (to, &(from, factor))) in to.iter_mut().zip(&terms).enumerate() {
                let is_shear = k < 2 * PARTS && k % PARTS > AXES;
                for row in points.rows_in(&strip) {
                    let run = Run::new(simd, row, points.columns());
                    let blocks = if is_shear { matrix.stressed_in(row) } else { run.blocks() };
                    if blocks.is_empty() {
                        continue;
                    }
                    let (from, mut to) = (from.along(run), to.write(run));
                    for b in blocks.start..blocks.end.min(run.blocks().end) {
                        to.add(b, from.get(b) * factor);
                    }
                }
            });
        });
        for (to, from, factor) in [(solution, &*direction, length), (residual, &*product, -length)]
        {
            to.springs.iter_mut().zip(&from.springs).for_each(|(to, from)| *to += factor * from);
        }
    }
}

/// Makes block `b` of `to` the `new` value plus `keep` times the old, which need be no number if
/// nothing is kept.
#[inline(always)]
fn renew<S: Simd>(to: &mut LanesMut<S>, b: usize, new: Vector<S>, keep: f32) {
    to.set(b, new + if keep == 0.0 { splat(new.simd, 0.0) } else { to.get(b) * keep });
}

/// Returns z·Az and z·r for the velocity z, and the multipliers' lack times their response.
#[inline(always)]
fn weigh_rows<S: Simd>(
    simd: S,
    strip: Range<i32>,
    matrix: &Matrix,
    correction: &[Field; AXES],
    residual: &Unknowns,
    mut to: [Window; 1 + SHEARS],
) -> [f32; 3] {
    let [mut energy, mut work, mut lacking] = [splat(simd, 0.0); 3];
    let (points, residual) = (matrix.points(), residual.fields());
    for row in points.rows_in(&strip) {
        let run = Run::new(simd, row, points.columns());
        let (viscous, coefficients) = (matrix.viscous(run, correction), matrix.coefficients(run));
        let (rest, mut to) = (read_all(residual, run), write_all(&mut to, run));
        let stressed = matrix.stressed_in(row);
        for b in run.blocks() {
            each_axis!(axis => {
                let z = viscous.rows[axis].kept(b, viscous.velocity[axis].get(b));
                energy += z * viscous.apply(b, axis);
                work += z * rest[axis].get(b);
            });
            let divergence = summed(stretching(&viscous.velocity, b));
            let lack = matrix.in_cells(run, b, -divergence - rest[AXES].get(b));
            to[0].set(b, lack);
            lacking += lack * matrix.respond(&coefficients, b, 0, lack);
            if stressed.contains(&b) {
                let rates = shear_rates(&viscous.velocity, b);
                each_shear!(k => {
                    let lack = rates[k] - rest[AXES + 1 + k].get(b);
                    to[1 + k].set(b, lack);
                    lacking += lack * matrix.respond(&coefficients, b, 1 + k, lack);
                });
            }
        }
    }
    [total(energy), total(work), total(lacking)]
}
