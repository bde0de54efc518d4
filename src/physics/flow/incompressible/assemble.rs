//! Sets up the matrix, the first guess and its residual.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use bevy_ecs::prelude::*;

use super::pockets::Pockets;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Equations, Field, Multigrid, Run, Window, each_axis, each_strip, join, per_axis, splat,
    vectorized, write_all,
};
use super::space::physics::boundary::{Barrier, Face, MOST_DRAG, Rim, Seams, Sides};
use super::space::physics::flow::advection::{advection, between, extrapolate};
use super::space::physics::flow::loading::Loading;
use super::space::physics::state::{
    Body, Brake, Cause, Clock, Fault, Fluid, Forcing, Loads, Mixture, Scheme, Settings, Spare,
    Units,
};
use super::system::{Matrix, SHEARS, shear_rates};
use super::workspace::{Stride, Workspace, faces};

/// Where nothing else resists a uniform flow, A has this share of the viscous resistance to the
/// longest wave. It acts on the change of the velocity alone.
const LEAST_MASS: f32 = 0.02;

/// Stress that balances itself moves nothing, so beyond this many viscosities no solve takes it
/// out, and it would pile up where a solid has been. The guess forgets this share of it for each
/// cell that the solid has moved.
const UNCHECKED: f32 = 1000.0;
const FORGOTTEN: f32 = 0.5;

/// A point of a velocity's grid that is held back: by how much, and how much of that coarser
/// grids are to know.
type Wall = ((i32, i32), f32, f32);

/// Sets the sides to what they are at the time that is solved for.
pub(super) fn set_sides(
    (settings, units, clock, scheme): (Res<Settings>, Res<Units>, Res<Clock>, Res<Scheme>),
    (mut sides, mut forcing): (ResMut<Sides>, ResMut<Forcing>),
) {
    if sides.unsteady {
        sides.evaluate(
            &settings.boundaries,
            &units,
            clock.time + scheme.lead(&clock) * units.time(),
        );
    }
    sides.press(&mut forcing);
}

/// What the rows of momentum are made of.
struct Terms<'a> {
    seams: &'a Seams,
    fluid: &'a Fluid,
    mixture: &'a Mixture,
    forcing: &'a Forcing,
    /// The velocity, extrapolated to the new time.
    ahead: &'a [Field; AXES],
    loading: Loading,
    /// Those of [`Stride::weights`], if there is inertia.
    inertia: Option<[f32; 3]>,
    least_mass: [f32; AXES],
}

pub(super) fn assemble(
    (settings, units, clock, scheme): (Res<Settings>, Res<Units>, Res<Clock>, Res<Scheme>),
    (seams, sides, barrier): (Res<Seams>, Res<Sides>, Res<Barrier>),
    (mixture, mut forcing): (Res<Mixture>, ResMut<Forcing>),
    solids: Query<(&Body, &Loads)>,
    (mut fluid, mut spare): (ResMut<Fluid>, ResMut<Spare>),
    (mut workspace, mut fault): (ResMut<Workspace>, ResMut<Fault>),
) {
    let (work, stride) = (&mut *workspace, Stride::new(&scheme, &clock));
    sides.fill_velocity(&seams, &mut fluid.velocity);
    if scheme.has_inertia {
        extrapolate(&fluid, stride.ratio, seams.size, &mut spare.0);
        sides.fill_velocity(&seams, &mut spare.0);
    }
    let (viscosity, longest) = (work.matrix.viscosity, seams.size[0].max(seams.size[1]) as f32);
    let least_mass = LEAST_MASS * viscosity * (TAU / longest).powi(2);
    let is_rough = |axis: usize| !barrier.bearings.is_empty() || sides.holds_back(axis);
    let terms = Terms {
        seams: &seams,
        fluid: &fluid,
        mixture: &mixture,
        forcing: &forcing,
        ahead: &spare.0,
        loading: Loading::new(&settings, &units, &seams, &mixture),
        inertia: scheme.has_inertia.then(|| stride.weights()),
        least_mass: per_axis!(axis => if is_rough(axis) { 0.0 } else { least_mass }),
    };
    let mut walls = per_axis!(axis => work.set_momentum(axis, &terms, (&sides, &barrier)));
    for Brake { axis, face, strength } in forcing.brakes.drain(..) {
        let equations = work.matrix.momentum[axis].equations_mut();
        equations.own[face] += strength;
    }
    let is_open = |axis: usize, face| work.matrix.momentum[axis].equations().inverse[face] > 0.0;
    let pockets = work.pockets.take().filter(|_| !(barrier.is_changed() || settings.is_changed()));
    let pockets = pockets.unwrap_or_else(|| Pockets::find(&seams, is_open));
    pockets.balance(&mut work.divergence, Some(&mixture.solid_fraction), None);
    if scheme.has_inertia && scheme.calm_steps == 1 {
        // The last stress was the blow that made the flow fit a sudden change.
        let Fluid { xx, yy, xy, .. } = &mut *fluid;
        [xx, yy, xy].into_iter().for_each(|field| field.window().clear(0..seams.size[1] + 1));
    }
    work.guess_stresses(&fluid, clock.dt);
    let mass = if scheme.has_inertia { stride.weights()[0] } else { 0.0 };
    work.set_springs(&solids, (&seams, clock.horizon), mass);
    work.subtract_guess(seams.slide_speed, &walls);
    // Where obstacles that move differently overlap, the volume of dry cells does not add up.
    for (j, span) in &barrier.dry {
        work.residual.pressure.row_mut(*j, span.clone()).fill(0.0);
    }
    // What prescribed sides bring too much is spread over the box, unless a solid can take it up.
    let (excess, (i, j)) = pockets.balance(&mut work.residual.pressure, None, work.matrix.giving());
    if barrier.traps(excess) {
        fault.0 = Some((Cause::Trapped, [i, j].map(f64::from)));
    }
    work.pockets = Some(pockets);

    let ([first, second], [first_walls, second_walls]) = (&mut work.matrix.momentum, &mut walls);
    join(|| first.prepare(first_walls), || second.prepare(second_walls));
    // The longest wave of pressure meets viscosity alone, unless walls or inertia come before that.
    let [width, height] = seams.size.map(|n| n as f32);
    let is_channel = (is_rough(0) && width > 1.5 * height) || (is_rough(1) && height > 1.5 * width);
    let is_heavy = mass * (longest / PI).powi(2) > 2.0 * viscosity;
    match is_channel || is_heavy || !barrier.bearings.is_empty() {
        true => work.set_seepage(),
        false => work.seepage = None,
    }
}

impl Workspace {
    /// Sets A and f for one component, and its guess. Returns the drag of obstacles' true walls.
    fn set_momentum(
        &mut self,
        axis: usize,
        terms: &Terms,
        (sides, barrier): (&Sides, &Barrier),
    ) -> Vec<Wall> {
        let Matrix { momentum, contrast, viscosity, .. } = &mut self.matrix;
        let (equations, viscosity) = (momentum[axis].equations_mut(), *viscosity);
        equations.wrap = faces(terms.seams, axis);
        let Equations { wrap, links: [along_x, along_y], own, inverse } = &mut *equations;
        let (force, size) = (&mut self.residual.velocity[axis], wrap.size);
        each_strip(
            [along_x, along_y, own, inverse, &mut *force],
            terms.seams.size[1] + 1,
            |strip, mut to| {
                to.iter_mut().for_each(|to| to.clear(strip.clone()));
                vectorized!(simd => each_axis!(fixed => if fixed == axis {
                    link_rows(simd, fixed, strip.clone(), &mut to, (contrast, viscosity), size, terms.seams);
                    terms.on_rows(simd, fixed, strip.start..strip.end.min(size[1]), &mut to, size[0]);
                }));
            },
        );

        let guess = &mut self.solution.velocity[axis];
        guess.copy_from(&terms.fluid.velocity[axis]);
        set_at_sides(axis, (terms.seams, sides), equations, force, guess);
        for (j, span) in &barrier.closed[axis] {
            [&mut equations.inverse, force, guess]
                .into_iter()
                .for_each(|it| it.row_mut(*j, span.clone()).fill(0.0));
        }
        for (face, speed) in barrier.moving_faces().filter(|it| it.0.axis == axis) {
            guess[face.index()] = speed;
        }
        let is_open = |face: Face| face.axis == axis && equations.inverse[face.index()] > 0.0;
        let rims = (0..size[1]).flat_map(|j| barrier.rims_in_row(j)).filter(|it| is_open(it.face));
        rims.map(|&Rim { face, drag, speed }| {
            force[face.index()] += drag.min(MOST_DRAG) * viscosity * speed;
            (face.index(), drag.min(MOST_DRAG) * viscosity, drag.min(2.0) * viscosity)
        })
        .collect()
    }

    /// Guesses the multipliers from the last step's stress, and sets their right-hand sides.
    fn guess_stresses(&mut self, fluid: &Fluid, dt: f32) {
        let Self { matrix, solution, residual, prestress, divergence, overfill, .. } = self;
        let ([_, _, a, b, c], [_, _, d, e, f]) = (solution.fields_mut(), residual.fields_mut());
        each_strip([a, b, c, d, e, f], matrix.rows(), |strip, mut to| {
            vectorized!(simd => for j in strip {
                let (run, zero) = (Run::new(simd, j, matrix.columns()), splat(simd, 0.0));
                let velocity = per_axis!(axis => fluid.velocity[axis].around(run, 1));
                let overfill = overfill.along(run);
                let (xx, yy, xy) = (fluid.xx.along(run), fluid.yy.along(run), fluid.xy.along(run));
                let (divergence, mut to) = (divergence.along(run), write_all(&mut to, run));
                let [contrast, excess, prestress] =
                    [&matrix.contrast, &matrix.excess, prestress].map(|it| it.each_ref().map(|it| it.along(run)));
                for b in run.blocks() {
                    to[0].set(b, matrix.in_cells(run, b, (xx.get(b) + yy.get(b)) * -0.5));
                    to[1 + SHEARS].set(b, matrix.in_cells(run, b, overfill.get(b) - divergence.get(b)));
                    let moved = ((velocity[0].get(b).abs() + velocity[1].get(b).abs()) * (dt * FORGOTTEN)).min(1.0);
                    let (rates, last) = (shear_rates(&velocity, b), [(xx.get(b) - yy.get(b)) * 0.5, xy.get(b)]);
                    for k in 0..SHEARS {
                        let (viscosity, excess) = (contrast[k].get(b) + matrix.viscosity, excess[k].get(b));
                        // A soft solid's stress follows from its strain, and a stiff one's from its load.
                        let (by_strain, by_load) = (prestress[k].get(b) + excess * rates[k], last[k] - viscosity * rates[k]);
                        let by_load = by_load - by_load * moved * (excess / (excess + viscosity * UNCHECKED));
                        let softness = viscosity / (viscosity + excess);
                        let guess = by_load + (by_strain - by_load) * (softness * softness);
                        to[1 + k].set(b, excess.simd_gt(0.0).select(guess, zero));
                        to[2 + SHEARS + k].set(b, excess.simd_gt(0.0).select(-prestress[k].get(b) / excess, zero));
                    }
                }
            });
        });
    }

    fn set_springs(&mut self, solids: &Query<(&Body, &Loads)>, step: (&Seams, f32), mass: f32) {
        let Self {
            matrix: Matrix { springs, momentum, viscosity, .. }, solution, residual, ..
        } = self;
        let mut sprung: Vec<_> =
            solids.iter().filter(|(_, loads)| !loads.springs.is_empty()).collect();
        sprung.sort_unstable_by_key(|(body, _)| body.id);
        let guess = &solution.velocity;
        let fixed = |axis: usize, face| {
            (momentum[axis].equations().inverse[face] == 0.0).then(|| guess[axis][face])
        };
        springs.clear();
        solution.springs.clear();
        residual.springs.clear();
        for spring in sprung.iter().flat_map(|(_, loads)| &loads.springs) {
            residual.springs.push(springs.add(spring, step, (*viscosity, mass), fixed));
            solution.springs.push(spring.force);
        }
    }

    /// Turns the right-hand side into the residual, while A still has its links to the sides.
    fn subtract_guess(&mut self, jump: f32, walls: &[Vec<Wall>; AXES]) {
        let Self { matrix, solution, residual, product, .. } = self;
        product.shear.iter_mut().for_each(|it| it.window().clear(0..matrix.rows()));
        matrix.multiply(solution, jump, product);
        each_strip(residual.fields_mut(), matrix.rows(), |strip, mut to| {
            for (to, from) in to.iter_mut().zip(product.fields()) {
                for j in strip.clone() {
                    let to = to.row_mut(j, matrix.columns()).iter_mut();
                    to.zip(from.row(j, matrix.columns())).for_each(|(to, from)| *to -= from);
                }
            }
        });
        residual.springs.iter_mut().zip(&product.springs).for_each(|(to, from)| *to -= from);
        for (axis, walls) in walls.iter().enumerate() {
            for &(face, drag, _) in walls {
                residual.velocity[axis][face] -= drag * solution.velocity[axis][face];
            }
        }
    }

    /// Sets up Darcy's law for long waves of pressure. The permeability is the flow that a uniform
    /// force drives, which in a fluid without walls is that of Cahouet and Chabard.
    fn set_seepage(&mut self) {
        let Self { matrix, product, seepage, skipped, .. } = self;
        let (columns, cells) = (matrix.columns(), matrix.cells);
        each_strip(product.velocity.each_mut(), matrix.rows(), |strip, mut to| {
            for (to, grid) in to.iter_mut().zip(&matrix.momentum) {
                for j in strip.clone() {
                    let from = grid.equations().inverse.row(j, columns.clone());
                    let to = to.row_mut(j, columns.clone()).iter_mut();
                    to.zip(from).for_each(|(to, from)| *to = f32::from(*from > 0.0));
                }
            }
        });
        let faces = AXES as f64 * f64::from(cells.size[0]) * f64::from(cells.size[1]);
        // Waves that are shorter than its root meet viscosity alone.
        let permeability = matrix.cycle(&product.velocity) / faces * f64::from(matrix.viscosity);
        *skipped = ((permeability / 2.0).log2() / 2.0).clamp(0.0, 2.0) as usize;
        let grid = seepage.get_or_insert_with(|| Multigrid::new(cells, cells.size));
        let Equations { wrap, links: [along_x, along_y], own, inverse } = grid.equations_mut();
        *wrap = cells;
        each_strip(
            [&mut *along_x, &mut *along_y, own, inverse],
            cells.size[1] + 1,
            |strip, mut to| {
                to.iter_mut().for_each(|to| to.clear(strip.clone()));
                for j in strip {
                    for (to, grid) in to.iter_mut().zip(&matrix.momentum) {
                        let (flow, least) = (
                            grid.solution().row(j, columns.clone()),
                            grid.equations().inverse.row(j, columns.clone()),
                        );
                        for ((to, flow), &least) in
                            to.row_mut(j, columns.clone()).iter_mut().zip(flow).zip(least)
                        {
                            *to = if least > 0.0 { flow.max(least) } else { 0.0 };
                        }
                    }
                    if matrix.is_compressible {
                        to[AXES]
                            .row_mut(j, columns.clone())
                            .copy_from_slice(matrix.give.row(j, columns.clone()));
                    }
                    to[AXES + 1].row_mut(j, 0..cells.size[0]).fill(f32::from(j < cells.size[1]));
                }
            },
        );
        for (axis, links) in [along_x, along_y].into_iter().enumerate() {
            matrix.momentum[axis].equations().wrap.fill(links, 0.0);
        }
        grid.prepare(&[]);
    }
}

/// The viscosity between neighbouring values of the component `axis`, on `size` points.
#[inline(always)]
fn link_rows<S: Simd>(
    simd: S,
    axis: usize,
    strip: Range<i32>,
    to: &mut [Window; 5],
    ([centres, nodes], viscosity): (&[Field; SHEARS], f32),
    size: [i32; AXES],
    seams: &Seams,
) {
    each_axis!(across => {
        let mut end = if across == axis { seams.size } else { size };
        end[across] = seams.size[across] + 1;
        for j in strip.start..strip.end.min(end[1]) {
            let run = Run::new(simd, j, 0..end[0]);
            let (centres, nodes, mut links) = (centres.with_below(run), nodes.along(run), to[across].write(run));
            for b in run.blocks() {
                let contrast = if across == axis { centres.toward(b, axis, -1) } else { nodes.get(b) };
                links.set(b, run.clip(b, contrast + viscosity));
            }
        }
    });
}

impl Terms<'_> {
    /// Sets the mass and the force of the component `axis`, and marks its faces as unknown.
    #[inline(always)]
    fn on_rows<S: Simd>(
        &self,
        simd: S,
        axis: usize,
        rows: Range<i32>,
        [_, _, own, is_in, to]: &mut [Window; 5],
        end: i32,
    ) {
        let Loading { gravity, body_force } = self.loading;
        for j in rows {
            let run = Run::new(simd, j, 0..end);
            let (density, force) =
                (self.mixture.density.with_below(run), self.forcing.force[axis].along(run));
            let (old, older) =
                (self.fluid.velocity[axis].along(run), self.fluid.mean_velocity[axis].along(run));
            let ahead = per_axis!(k => self.ahead[k].around(run, 2));
            let (mut own, mut is_in, mut to) = (own.write(run), is_in.write(run), to.write(run));
            for b in run.blocks() {
                let rho = between(&density, b, axis, -1);
                let mut net = force.get(b) + ((rho - 1.0) * gravity[axis] + body_force[axis]);
                let mut mass = splat(simd, 0.0);
                if let Some(weights) = self.inertia {
                    mass = rho * weights[0];
                    net += rho
                        * (old.get(b) * weights[1]
                            - older.get(b) * weights[2]
                            - advection(&ahead, b, axis));
                }
                let lacking = (self.least_mass[axis] - mass).max(0.0);
                own.set(b, run.clip(b, mass + lacking));
                is_in.set(b, run.clip(b, splat(simd, 1.0)));
                to.set(b, run.clip(b, net + lacking * old.get(b)));
            }
        }
    }
}

/// Imposes the sides on the component `axis`. A wall along it is a point half a cell away, and an
/// open face has half a cell.
fn set_at_sides(
    axis: usize,
    (seams, sides): (&Seams, &Sides),
    equations: &mut Equations,
    force: &mut Field,
    guess: &mut Field,
) {
    let Equations { wrap, links, own, inverse } = equations;
    let point =
        |across: usize, depth: i32, k: i32| if across == 0 { (depth, k) } else { (k, depth) };
    for (across, end) in (0..AXES).filter(|&k| !seams.wraps[k]).flat_map(|k| [(k, 0), (k, 1)]) {
        let (side, depth) = (&sides.ends[across][end], seams.size[across] * end as i32);
        if across != axis {
            for (k, speed) in (0..wrap.size[axis]).zip(&side.along) {
                links[across][point(across, depth, k)] *= if speed.is_some() { 2.0 } else { 0.0 };
                guess[point(across, depth + end as i32 - 1, k)] = speed.unwrap_or(0.0);
            }
            continue;
        }
        (0..=wrap.size[1 - axis]).for_each(|k| links[1 - axis][point(axis, depth, k)] *= 0.5);
        for (k, speed) in (0..).zip(&side.across) {
            let face = point(axis, depth, k);
            links[axis][point(axis, depth + end as i32, k)] = 0.0;
            (own[face], force[face]) = (own[face] / 2.0, force[face] / 2.0);
            if let Some(speed) = *speed {
                (inverse[face], force[face], guess[face]) = (0.0, 0.0, speed);
            }
        }
    }
}
