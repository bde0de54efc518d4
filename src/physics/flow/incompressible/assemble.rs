//! Sets up the matrix, the first guess and its residual.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use bevy_ecs::prelude::*;

use super::pockets::Pockets;
use super::shears::{NORMALS, SHEARS, SITES, each_shear, parts_of, shear_rates, site};
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Equations, Field, Multigrid, Node, Rect, Run, Window, each_axis, each_pair,
    each_strip, joined, listed, others, pair_of, per_axis, per_component, per_other, read_all,
    splat, summed, vectorized, write_all,
};
use super::space::physics::boundary::{
    Barrier, Face, MOST_DRAG, Reach, Rim, Seams, Sides, own_runs,
};
use super::space::physics::flow::advection::{advection, between, extrapolate};
use super::space::physics::flow::loading::Loading;
use super::space::physics::state::{
    Body, Brake, Cause, Clock, Fault, Fluid, Forcing, Loads, Mixture, Scheme, Settings, Spare,
    Units,
};
use super::system::Matrix;
use super::workspace::{Stride, Workspace, faces};
use crate::ranks;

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
type Wall = (Node, f32, f32);

/// The links along each axis, the mass and the marks of [`Equations`], and then the force.
type Rows<'a> = [Window<'a>; AXES + 3];

/// Sets the sides to what they are at the time that is solved for.
pub(super) fn set_sides(
    (settings, units, clock, scheme): (Res<Settings>, Res<Units>, Res<Clock>, Res<Scheme>),
    (mut sides, mut forcing): (ResMut<Sides>, ResMut<Forcing>),
) {
    sides.follow(&settings.boundaries, &units, clock.time + scheme.lead(&clock) * units.time());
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
    (seams, sides, barrier, reach): (Res<Seams>, Res<Sides>, Res<Barrier>, Res<Reach>),
    (mixture, mut forcing): (Res<Mixture>, ResMut<Forcing>),
    solids: Query<(&Body, &Loads)>,
    (mut fluid, mut spare): (ResMut<Fluid>, ResMut<Spare>),
    (mut workspace, mut fault): (ResMut<Workspace>, ResMut<Fault>),
) {
    let (work, stride) = (&mut *workspace, Stride::new(&scheme, &clock));
    sides.fill_velocity(&seams, &mut fluid.velocity);
    if scheme.has_inertia {
        extrapolate(&fluid, stride.ratio, (&seams, &sides), &mut spare.0);
    }
    let (viscosity, longest) =
        (work.matrix.viscosity, seams.size.into_iter().fold(1, i32::max) as f32);
    let least_mass = LEAST_MASS * viscosity * (TAU / longest).powi(2);
    let is_rough = |axis: usize| barrier.is_felt || sides.holds_back(axis);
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
    let walls = per_axis!(axis => work.set_momentum(axis, &terms, (&sides, &barrier)));
    for Brake { axis, face, strength } in
        forcing.brakes.drain(..).filter(|it| ranks::is_own(it.face[1]))
    {
        let equations = work.matrix.momentum[axis].equations_mut();
        equations.own[face] += strength;
    }
    let pockets = work.pockets.take().filter(|_| !(barrier.is_changed() || settings.is_changed()));
    let pockets = pockets.unwrap_or_else(|| Pockets::find(&seams, &sides, &barrier));
    pockets.balance(&mut work.product.pressure, Some(&mixture.solid_fraction), None);
    if scheme.has_inertia && scheme.calm_steps == 1 {
        // The last stress was the blow that made the flow fit a sudden change.
        fluid.stress.iter_mut().for_each(|field| field.window().clear(0..seams.size[1] + 1));
    }
    work.guess_stresses(&fluid, clock.dt);
    let mass = if scheme.has_inertia { stride.weights()[0] } else { 0.0 };
    work.set_springs((&solids, &reach), (&seams, clock.horizon), mass);
    work.subtract_guess(seams.slide_speed, &walls);
    // Where obstacles that move differently overlap, the volume of dry cells does not add up.
    for (row, span) in own_runs(&barrier.dry) {
        work.residual.pressure.row_mut(*row, span.clone()).fill(0.0);
    }
    // What prescribed sides bring too much is spread over the box, unless a solid can take it up.
    let (excess, cell) = pockets.balance(&mut work.residual.pressure, None, work.matrix.giving());
    if barrier.traps(excess) {
        fault.0 = Some((Cause::Trapped, cell.map(f64::from)));
    }
    work.pockets = Some(pockets);

    work.matrix.each_grid(|axis, grid| {
        grid.prepare(&walls[axis]);
        0.0
    });
    // The longest wave of pressure meets viscosity alone, unless walls or inertia come before that.
    let is_channel =
        (0..AXES).any(|axis| is_rough(axis) && 2 * seams.size[axis] > 3 * width(&seams, axis));
    let is_heavy = mass * (longest / PI).powi(2) > 2.0 * viscosity;
    match is_channel || is_heavy || barrier.is_felt {
        true => work.set_seepage(),
        false => work.seepage = None,
    }
}

/// How wide the box is to a flow along `axis`: the least distance between sides, if it has any.
fn width(seams: &Seams, axis: usize) -> i32 {
    let across = others(axis).into_iter();
    let between_sides = across.clone().filter(|&k| !seams.wraps[k]).map(|k| seams.size[k]).min();
    between_sides.unwrap_or_else(|| across.map(|k| seams.size[k]).fold(1, i32::max))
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
        let Equations { wrap, links, own, inverse, .. } = &mut *equations;
        let (force, points) = (&mut self.residual.velocity[axis], Rect::cells(wrap.size));
        let fields = listed![links, [own, inverse, &mut *force]];
        each_strip(fields, terms.seams.size[1] + 1, |strip, mut to: Rows| {
            to.iter_mut().for_each(|to| to.clear(strip.clone()));
            vectorized!(simd => each_axis!(fixed => if fixed == axis {
                link_rows(simd, fixed, (points, &strip), &mut to, (contrast, viscosity), terms.seams);
                terms.on_rows(simd, fixed, (points, &strip), &mut to);
            }));
        });

        let guess = &mut self.solution.velocity[axis];
        // What a solve leaves of the guess's error is a force. From the last velocity, that would be a
        // share of all that is carried past, and far more than a solid's lift.
        guess.copy_from(
            &if terms.inertia.is_some() { terms.ahead } else { &terms.fluid.velocity }[axis],
        );
        set_at_sides(axis, (terms.seams, sides), equations, force, guess);
        equations.wrap.fetch_halo([&mut equations.links[1]]);
        for (row, span) in own_runs(&barrier.closed[axis]) {
            [&mut equations.inverse, force, guess]
                .into_iter()
                .for_each(|it| it.row_mut(*row, span.clone()).fill(0.0));
        }
        for (face, speed) in barrier.moving_faces().filter(|it| it.0.axis == axis) {
            guess[face.index()] = speed;
        }
        let is_open = |face: Face| face.axis == axis && equations.inverse[face.index()] > 0.0;
        let rims = points
            .own()
            .slabs()
            .flat_map(|j| barrier.rims_in_slab(j))
            .filter(|it| is_open(it.face));
        rims.map(|&Rim { face, drag, speed }| {
            force[face.index()] += drag.min(MOST_DRAG) * viscosity * speed;
            (face.index(), drag.min(MOST_DRAG) * viscosity, drag.min(2.0) * viscosity)
        })
        .collect()
    }

    /// Guesses the multipliers from the last step's stress, and sets their right-hand sides.
    fn guess_stresses(&mut self, fluid: &Fluid, dt: f32) {
        let Self { matrix, solution, residual, product, .. } = self;
        let fields: [_; 2 * (1 + SHEARS)] =
            listed![solution.multipliers_mut(), residual.multipliers_mut()];
        let points = matrix.points();
        each_strip(fields, matrix.slabs(), |strip, mut to| {
            vectorized!(simd => for row in points.rows_in(&strip) {
                let (run, zero) = (Run::new(simd, row, points.columns()), splat(simd, 0.0));
                let velocity = per_axis!(axis => fluid.velocity[axis].around(run, 1));
                let (stress, divergence) = (read_all(fluid.stress.each_ref(), run), product.pressure.along(run));
                let (contrast, excess) = (read_all(matrix.contrast.each_ref(), run), read_all(matrix.excess.each_ref(), run));
                let mut to = write_all(&mut to, run);
                let (guesses, sources) = to.split_at_mut(1 + SHEARS);
                for b in run.blocks() {
                    let (diagonal, overfill) = (per_axis!(axis => stress[axis].get(b)), sources[0].get(b));
                    guesses[0].set(b, matrix.in_cells(run, b, summed(diagonal) * (-1.0 / AXES as f32)));
                    sources[0].set(b, matrix.in_cells(run, b, overfill - divergence.get(b)));
                    let moved = (summed(per_axis!(axis => velocity[axis].get(b).abs())) * (dt * FORGOTTEN)).min(1.0);
                    let (rates, last) = (shear_rates(&velocity, b), parts_of(per_component!(k => stress[k].get(b))));
                    each_shear!(k => {
                        let (viscosity, excess) = (contrast[site(k)].get(b) + matrix.viscosity, excess[site(k)].get(b));
                        // A soft solid's stress follows from its strain, and a stiff one's from its load.
                        let prestress = sources[1 + k].get(b);
                        let (by_strain, by_load) = (prestress + excess * rates[k], last[k] - viscosity * rates[k]);
                        let by_load = by_load - by_load * moved * (excess / (excess + viscosity * UNCHECKED));
                        let softness = viscosity / (viscosity + excess);
                        let guess = by_load + (by_strain - by_load) * (softness * softness);
                        guesses[1 + k].set(b, excess.simd_gt(0.0).select(guess, zero));
                        sources[1 + k].set(b, excess.simd_gt(0.0).select(-prestress / excess, zero));
                    });
                }
            });
        });
    }

    fn set_springs(
        &mut self,
        (solids, reach): (&Query<(&Body, &Loads)>, &Reach),
        step: (&Seams, f32),
        mass: f32,
    ) {
        let Self {
            matrix: Matrix { springs, momentum, viscosity, .. }, solution, residual, ..
        } = self;
        let mut sprung: Vec<_> =
            solids.iter().filter(|(_, loads)| !loads.springs.is_empty()).collect();
        sprung.sort_unstable_by_key(|(body, _)| body.id);
        springs.clear(!sprung.is_empty());
        if springs.exist() {
            let marks = momentum.iter_mut().map(|grid| &mut grid.equations_mut().inverse);
            reach.fetch(step.0, marks.chain(&mut solution.velocity));
        }
        let guess = &solution.velocity;
        let fixed = |axis: usize, face| {
            (momentum[axis].equations().inverse[face] == 0.0).then(|| guess[axis][face])
        };
        solution.springs.clear();
        residual.springs.clear();
        for (body, loads) in sprung {
            for spring in &loads.springs {
                residual.springs.push(springs.add(
                    (body.id, spring),
                    step,
                    (*viscosity, mass),
                    fixed,
                ));
                solution.springs.push(spring.force);
            }
        }
        springs.tie();
    }

    /// Turns the right-hand side into the residual, while A still has its links to the sides.
    fn subtract_guess(&mut self, jump: f32, walls: &[Vec<Wall>; AXES]) {
        let Self { matrix, solution, residual, product, .. } = self;
        product.shear.iter_mut().for_each(|it| it.window().clear(0..matrix.slabs()));
        matrix.multiply(solution, jump, product);
        let points = matrix.points();
        each_strip(residual.fields_mut(), matrix.slabs(), |strip, mut to| {
            for (to, from) in to.iter_mut().zip(product.fields()) {
                for row in points.rows_in(&strip) {
                    let to = to.row_mut(row, points.columns()).iter_mut();
                    to.zip(from.row(row, points.columns())).for_each(|(to, from)| *to -= from);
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
        let (points, cells) = (matrix.points(), matrix.cells);
        each_strip(product.velocity.each_mut(), matrix.slabs(), |strip, mut to| {
            for (to, grid) in to.iter_mut().zip(&matrix.momentum) {
                for row in points.rows_in(&strip) {
                    let from = grid.equations().inverse.row(row, points.columns());
                    let to = to.row_mut(row, points.columns()).iter_mut();
                    to.zip(from).for_each(|(to, from)| *to = f32::from(*from > 0.0));
                }
            }
        });
        let faces = (AXES * Rect::cells(cells.size).count()) as f64;
        // Waves that are shorter than its root meet viscosity alone.
        let permeability = matrix.cycle(&product.velocity) / faces * f64::from(matrix.viscosity);
        *skipped = ((permeability / 2.0).log2() / 2.0).clamp(0.0, 2.0) as usize;
        let grid = seepage.get_or_insert_with(|| {
            let mut grid = Multigrid::new(cells, cells.size);
            grid.scratch_mut().into_iter().for_each(|field| *field = Field::default());
            grid
        });
        let Equations { wrap, links, own, inverse, .. } = grid.equations_mut();
        *wrap = cells;
        let fields: [_; AXES + 2] = listed![&mut *links, [own, inverse]];
        each_strip(fields, cells.size[1] + 1, |strip, mut to| {
            to.iter_mut().for_each(|to| to.clear(strip.clone()));
            for (to, grid) in to.iter_mut().zip(&matrix.momentum) {
                for row in points.rows_in(&strip) {
                    let [flow, least] = [grid.solution(), &grid.equations().inverse]
                        .map(|it| it.row(row, points.columns()));
                    for ((to, flow), &least) in
                        to.row_mut(row, points.columns()).iter_mut().zip(flow).zip(least)
                    {
                        *to = if least > 0.0 { flow.max(least) } else { 0.0 };
                    }
                }
            }
            for row in Rect::cells(cells.size).rows_in(&strip) {
                if let Some(give) = matrix.giving() {
                    to[AXES]
                        .row_mut(row, points.columns())
                        .copy_from_slice(give.row(row, points.columns()));
                }
                to[AXES + 1].row_mut(row, 0..cells.size[0]).fill(1.0);
            }
        });
        for (axis, links) in links.iter_mut().enumerate() {
            matrix.momentum[axis].equations().wrap.fill(links, 0.0);
        }
        grid.with_scratch(matrix.momentum[0].scratch_mut(), |grid| grid.prepare(&[]));
    }
}

/// The viscosity between neighbouring `points` of the component `axis`.
#[inline(always)]
fn link_rows<S: Simd>(
    simd: S,
    axis: usize,
    (points, strip): (Rect, &Range<i32>),
    to: &mut Rows,
    (contrast, viscosity): (&[Field; SITES], f32),
    seams: &Seams,
) {
    each_axis!(across => {
        let linked = points.with(across, 0..seams.size[across] + 1);
        let (site, back) = if across == axis { (0, -1) } else { (1 + pair_of(axis, across), 0) };
        for row in linked.rows_in(strip) {
            let run = Run::new(simd, row, linked.columns());
            let (contrast, mut links) = (contrast[site].with_below(run), to[across].write(run));
            for b in run.blocks() {
                links.set(b, run.clip(b, contrast.toward(b, axis, back) + viscosity));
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
        (points, strip): (Rect, &Range<i32>),
        [.., own, is_in, to]: &mut Rows,
    ) {
        let Loading { gravity, body_force } = self.loading;
        for row in points.rows_in(strip) {
            let run = Run::new(simd, row, points.columns());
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
    let Equations { wrap, links, own, inverse, .. } = equations;
    for (across, end) in seams.sides() {
        let (speeds, depth) =
            (&sides.ends[across][end].velocity[axis], seams.size[across] * end as i32);
        let points = Rect::cells(wrap.size).with(across, depth..depth + 1);
        if across != axis {
            for point in points.own().nodes() {
                links[across][point] *= if speeds[point].is_some() { 2.0 } else { 0.0 };
                guess[point.toward(across, end as i32 - 1)] = speeds[point].unwrap_or(0.0);
            }
            continue;
        }
        for other in others(axis) {
            points
                .with(other, 0..wrap.size[other] + 1)
                .own()
                .nodes()
                .for_each(|at| links[other][at] *= 0.5);
        }
        for face in points.own().nodes() {
            links[axis][face.toward(axis, end as i32)] = 0.0;
            (own[face], force[face]) = (own[face] / 2.0, force[face] / 2.0);
            if let Some(speed) = speeds[face] {
                (inverse[face], force[face], guess[face]) = (0.0, 0.0, speed);
            }
        }
    }
}
