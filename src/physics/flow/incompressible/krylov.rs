//! Conjugate gradients for the saddle-point system, after Bramble and Pasciak (Math. Comp. 50, 1988).
//!
//! The preconditioner takes a V-cycle for each component of the velocity, and then corrects each
//! multiplier by what its own equation lacks. If the cycle overshoots the inverse of A, the result
//! is positive in an inner product of its own, and three vectors do for any number of iterations.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::goal::Goal;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Field, Lanes, Multigrid, Run, Vector, Window, added, each_axis, each_strip, join,
    per_axis, read_all, reduce_strips, splat, total, vectorized, write_all,
};
use super::space::physics::boundary::Seams;
use super::space::physics::state::{Body, Cause, Clock, Fault, Scheme, fastest};
use super::system::{Matrix, PARTS, SHEARS, Unknowns, shear_rates, stretching};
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
    seams: Res<Seams>,
    (mut clock, mut scheme): (ResMut<Clock>, ResMut<Scheme>),
    solids: Query<&Body>,
    mut workspace: ResMut<Workspace>,
    mut fault: ResMut<Fault>,
) {
    let work = &mut *workspace;
    scheme.boost = (scheme.boost * 0.98).max(LEAST_BOOST);
    let mut now = work.start(scheme.boost);
    let mut goal = Goal::new(now.error, work.matrix.viscosity, (&clock, &scheme), &solids);
    let mut keep = 0.0;
    for iteration in 0..MOST_ITERATIONS {
        if goal.is_met(now.error, iteration, work) {
            // The more iterations it took, the further the error exceeds the residual.
            work.error =
                now.error as f32 / work.matrix.viscosity.sqrt() * (iteration as f32 / 3.0).max(1.0);
            return;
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
    work.is_spoilt = true;
    fault.0.get_or_insert((Cause::Unsolved, fastest(&work.solution.velocity, seams.size)));
}

/// Σ `first` `second`, over fields of which one is zero where there is no unknown.
fn dot(first: &Field, second: &Field, columns: Range<i32>, rows: i32) -> f64 {
    let strip = |strip: Range<i32>, []: [Window; 0]| {
        [f64::from(vectorized!(simd => {
            let mut sum = splat(simd, 0.0);
            for j in strip {
                let run = Run::new(simd, j, columns.clone());
                let (first, second) = (first.along(run), second.along(run));
                for b in run.blocks() {
                    sum += first.get(b) * second.get(b);
                }
            }
            total(sum)
        }))]
    };
    reduce_strips([], rows, strip, added)[0]
}

/// One row of the contrast, the excess viscosity and the compliance to pressure.
type Coefficients<'a, S> = ([[Lanes<'a, S>; SHEARS]; 2], Lanes<'a, S>);

impl Matrix {
    /// A V-cycle on each component of `force`. Returns the dot product of the two.
    pub fn cycle(&mut self, force: &[Field; AXES]) -> f64 {
        let (columns, rows) = (self.columns(), self.rows());
        let one = |grid: &mut Multigrid, force: &Field| {
            grid.cycle(force);
            dot(grid.solution(), force, columns.clone(), rows)
        };
        let [first, second] = &mut self.momentum;
        let (first, second) = join(|| one(first, &force[0]), || one(second, &force[1]));
        first + second
    }

    /// The pressure that makes up for what its equation `lacks`, and likewise the two stresses.
    #[inline(always)]
    fn respond<S: Simd>(
        &self,
        ([contrast, excess], give): &Coefficients<S>,
        b: usize,
        part: usize,
        lacks: Vector<S>,
    ) -> Vector<S> {
        let k = part.saturating_sub(1);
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
        let Self { contrast: [c0, c1], excess: [e0, e1], give, .. } = self;
        ([[c0.along(run), c1.along(run)], [e0.along(run), e1.along(run)]], give.along(run))
    }
}

impl Workspace {
    /// Preconditions the residual afresh.
    fn start(&mut self, boost: f32) -> Progress {
        self.matrix.cycle(&self.residual.velocity);
        let (cycled, columns) = (&self.matrix.momentum, self.matrix.columns());
        each_strip(self.correction.each_mut(), self.matrix.rows(), |strip, mut to| {
            for (to, grid) in to.iter_mut().zip(cycled) {
                for j in strip.clone() {
                    let from = grid.solution().row(j, columns.clone());
                    to.row_mut(j, columns.clone())
                        .iter_mut()
                        .zip(from)
                        .for_each(|(to, from)| *to = boost * from);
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
        let Self { matrix, correction, residual, product, seepage, skipped, .. } = self;
        matrix.wrap_velocity(correction, 0.0);
        let [_, _, pressure, normal, shear] = product.fields_mut();
        let work = |strip, windows: [Window; 1 + SHEARS]| {
            vectorized!(simd => weigh_rows(simd, strip, matrix, correction, residual, windows))
                .map(f64::from)
        };
        let [energy, work, mut lack] =
            reduce_strips([pressure, normal, shear], matrix.rows(), work, added);
        product.springs.clear();
        let rates = matrix.springs.rates(correction).zip(&residual.springs);
        for ((rate, rest), impedance) in rates.zip(matrix.springs.impedances(GAIN)) {
            product.springs.push(rate - rest);
            lack += f64::from(impedance * (rate - rest) * (rate - rest));
        }
        if let Some(grid) = seepage {
            grid.coarse_cycle(&product.pressure, *skipped);
            lack += f64::from(GAIN)
                * dot(grid.solution(), &product.pressure, matrix.columns(), matrix.rows());
        }
        let error = (work.abs() + lack.abs() / f64::from(GAIN)).sqrt();
        Progress { product: energy - work + lack, error, is_positive: energy >= work }
    }

    /// Makes the direction the preconditioned residual, plus `keep` times itself.
    fn turn(&mut self, keep: f32) {
        let Self { matrix, correction, product: lack, direction, seepage, .. } = self;
        each_strip(direction.fields_mut(), matrix.rows(), |strip, mut to| {
            vectorized!(simd => for j in strip {
                let (run, zero) = (Run::new(simd, j, matrix.columns()), splat(simd, 0.0));
                let velocity = per_axis!(axis => correction[axis].along(run));
                let lack = [lack.pressure.along(run), lack.shear[0].along(run), lack.shear[1].along(run)];
                let seepage = seepage.as_ref().map(|grid| grid.solution().along(run));
                let (coefficients, mut to) = (matrix.coefficients(run), write_all(&mut to, run));
                let stressed = matrix.stressed[j as usize].clone();
                for b in run.blocks() {
                    let mut pressure = matrix.respond(&coefficients, b, 0, lack[0].get(b));
                    if let Some(seepage) = &seepage {
                        pressure += matrix.in_cells(run, b, seepage.get(b) * GAIN);
                    }
                    for (to, new) in to.iter_mut().zip([velocity[0].get(b), velocity[1].get(b), pressure]) {
                        to.set(b, new + if keep == 0.0 { zero } else { to.get(b) * keep });
                    }
                    for k in 1..=SHEARS {
                        let to = &mut to[AXES + k];
                        if stressed.contains(&b) {
                            let old = if keep == 0.0 { zero } else { to.get(b) * keep };
                            to.set(b, old + matrix.respond(&coefficients, b, k, lack[k].get(b)));
                        } else if keep == 0.0 {
                            to.set(b, zero);
                        }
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
        let (columns, rows) = (matrix.columns(), matrix.rows());
        let [a, b, c, d, e] = solution.fields_mut();
        let ([f, g, h, i, j], [k, l]) = (residual.fields_mut(), correction.each_mut());
        let cycled = matrix.momentum.each_ref().map(|grid| (grid.solution(), -length * boost));
        let terms = [
            &direction.fields().map(|it| (it, length))[..],
            &product.fields().map(|it| (it, -length)),
            &cycled,
        ]
        .concat();
        each_strip([a, b, c, d, e, f, g, h, i, j, k, l], rows, |strip, mut to| {
            vectorized!(simd => for (k, (to, &(from, factor))) in to.iter_mut().zip(&terms).enumerate() {
                let is_shear = k < 2 * PARTS && k % PARTS > AXES;
                for j in strip.clone() {
                    let run = Run::new(simd, j, columns.clone());
                    let (from, mut to) = (from.along(run), to.write(run));
                    let blocks = if is_shear { matrix.stressed[j as usize].clone() } else { run.blocks() };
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
    for j in strip {
        let run = Run::new(simd, j, matrix.columns());
        let (viscous, coefficients) = (matrix.viscous(run, correction), matrix.coefficients(run));
        let (rest, mut to) = (read_all(residual.fields(), run), write_all(&mut to, run));
        let stressed = matrix.stressed[j as usize].clone();
        for b in run.blocks() {
            each_axis!(axis => {
                let z = viscous.rows[axis].kept(b, viscous.velocity[axis].get(b));
                energy += z * viscous.apply(b, axis);
                work += z * rest[axis].get(b);
            });
            let [x, y] = stretching(&viscous.velocity, b);
            let lack = matrix.in_cells(run, b, -x - y - rest[AXES].get(b));
            to[0].set(b, lack);
            lacking += lack * matrix.respond(&coefficients, b, 0, lack);
            if stressed.contains(&b) {
                let rates = shear_rates(&viscous.velocity, b);
                for k in 1..=SHEARS {
                    let lack = rates[k - 1] - rest[AXES + k].get(b);
                    to[k].set(b, lack);
                    lacking += lack * matrix.respond(&coefficients, b, k, lack);
                }
            }
        }
    }
    [total(energy), total(work), total(lacking)]
}
