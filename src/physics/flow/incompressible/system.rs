//! The linear equations of one step.
//!
//! ```text
//! A v + Bᵀλ = f,        B v − C λ = g.
//! ```
//!
//! A holds inertia and a viscosity near the fluid's. All that is stiffer is a multiplier λ with a
//! compliance C: the pressure has none, a solid's stress has 1/(GΔt), a spring 1/(kΔt). However
//! stiff these are, C only tends to zero, so no contrast of coefficients reaches the multigrid.

use std::array::from_fn;
use std::ops::Range;

use super::shears::{
    NORMALS, SHEARS, SITES, each_shear, normal_stress, shear_rates, site, stretching,
};
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, LANES, Lanes, Multigrid, Rect, Row, Run, Stencil, Vector, Window, Wrap,
    added, each_axis, each_pair, fetch_fields, halo, join, joined, listed, pair_of, per_axis,
    per_other, read_all, reduce_strips, splat, summed, total, vectorized, write_all,
};
use super::springs::Springs;
use crate::ranks;
use crate::ranks::Cuts;

/// The number of fields in [`Unknowns`].
pub(super) const PARTS: usize = AXES + 1 + SHEARS;

/// A vector of the system, or of its right-hand side.
#[derive(Default)]
pub(super) struct Unknowns {
    pub velocity: [Field; AXES],
    pub pressure: Field,
    /// The stress beyond that of the viscosity in A.
    pub shear: [Field; SHEARS],
    /// The force of each spring.
    pub springs: Vec<f32>,
}

impl Unknowns {
    pub fn new(size: [i32; AXES]) -> Self {
        let field = |_| Field::grid(size);
        Self {
            velocity: from_fn(field),
            pressure: field(0),
            shear: from_fn(field),
            springs: Vec::new(),
        }
    }

    pub fn fields(&self) -> [&Field; PARTS] {
        listed![&self.velocity, [&self.pressure], &self.shear]
    }

    pub fn fields_mut(&mut self) -> [&mut Field; PARTS] {
        listed![&mut self.velocity, [&mut self.pressure], &mut self.shear]
    }

    /// The pressure, and then the other stresses.
    pub fn multipliers_mut(&mut self) -> [&mut Field; 1 + SHEARS] {
        listed![[&mut self.pressure], &mut self.shear]
    }
}

/// The matrix.
pub(super) struct Matrix {
    pub cells: Wrap,
    /// A, for each component of the velocity by itself.
    pub momentum: [Multigrid; AXES],
    /// The fluid's.
    pub viscosity: f32,
    /// The viscosity in A less the fluid's, where each of the shears lives.
    pub contrast: [Field; SITES],
    /// Whether A is more than a Laplacian for each component.
    pub has_contrast: bool,
    /// The rest of the viscosity: 1/C. Where it is zero there is no multiplier.
    pub excess: [Field; SITES],
    /// For each of this rank's rows of nodes, the blocks in which those multipliers or their forces may be other than zero.
    pub stressed: Vec<Range<usize>>,
    /// C for the pressure, which is zero but in a compressible solid, and whether there is one.
    pub give: Field,
    pub is_compressible: bool,
    pub springs: Springs,
}

/// One row of A.
pub(super) struct Viscous<'a, S> {
    pub rows: [Stencil<'a, S>; AXES],
    pub velocity: [Lanes<'a, S>; AXES],
    contrast: Option<[Lanes<'a, S>; SITES]>,
    matrix: &'a Matrix,
    run: Run<S>,
}

impl<S: Simd> Viscous<'_, S> {
    /// The component `axis` of A v. Where the viscosity varies, the stress is more than that of a
    /// Laplacian for each component.
    #[inline(always)]
    pub fn apply(&self, b: usize, axis: usize) -> Vector<S> {
        let mut sum = self.rows[axis].apply(&self.velocity[axis], b);
        let Some(contrast) = &self.contrast else { return sum };
        let centres = [contrast[0].toward(b, axis, -1), contrast[0].get(b)];
        let own = &self.velocity[axis];
        let mut divergence =
            [own.get(b) - own.toward(b, axis, -1), own.toward(b, axis, 1) - own.get(b)];
        per_other!(axis, other => {
            let (v, edges) = (&self.velocity[other], &contrast[1 + pair_of(axis, other)]);
            let [here, above] = [v.get(b), v.toward(b, other, 1)];
            let [before, before_above] = [v.toward(b, axis, -1), v.beside(b, (axis, -1), (other, 1))];
            sum = sum + (centres[1] * (above - here) - centres[0] * (before_above - before))
                - (edges.toward(b, other, 1) * (above - before_above) - edges.get(b) * (here - before));
            divergence = [divergence[0] + (before_above - before), divergence[1] + (above - here)];
        });
        if AXES == 2 {
            return sum;
        }
        // In space the terms so far have a bulk viscosity of −μ/3. With that, A would not be positive.
        let Matrix { cells: Wrap { size, wraps, .. }, viscosity, .. } = *self.matrix;
        let mut bulk =
            [(centres[0] + viscosity) * divergence[0], (centres[1] + viscosity) * divergence[1]];
        if !wraps[axis] {
            let (at, zero) =
                (self.run.place(b, [0; AXES], [0.0; AXES])[axis], splat(sum.simd, 0.0));
            bulk = [
                at.simd_gt(0.0).select(bulk[0], zero),
                at.simd_lt(size[axis] as f32).select(bulk[1], zero),
            ];
        }
        sum - (bulk[1] - bulk[0]) * (1.0 / 3.0)
    }
}

impl Matrix {
    /// `give`, unless it is zero everywhere.
    pub fn giving(&self) -> Option<&Field> {
        self.is_compressible.then_some(&self.give)
    }

    #[inline(always)]
    pub fn viscous<'a, S: Simd>(
        &'a self,
        run: Run<S>,
        velocity: &'a [Field; AXES],
    ) -> Viscous<'a, S> {
        let mut contrast = None;
        if self.has_contrast {
            let mut all = [self.contrast[0].with_below(run); SITES];
            each_pair!(pair => all[1 + pair] = self.contrast[1 + pair].with_above(run));
            contrast = Some(all);
        }
        Viscous {
            rows: per_axis!(axis => self.momentum[axis].equations().row(run)),
            velocity: per_axis!(axis => velocity[axis].around(run, 1)),
            contrast,
            matrix: self,
            run,
        }
    }

    /// Sets `stressed` from `excess`.
    pub fn find_stressed(&mut self) {
        let Wrap { size, wraps, .. } = self.cells;
        let (nodes, height) = (Rect::corners(size).own(), (size[1], true));
        fetch_fields(&mut self.excess, halo(&Cuts::now(), height, [1, 2]));
        let around = Rect::cells(size)
            .with(1, nodes.low[1] - 1..if nodes.is_empty() { 0 } else { nodes.high[1] + 1 });
        let (cells, excess) = (Rect::cells(size), self.excess.each_ref());
        let own = |row: Row| {
            let (mut first, mut end) = (usize::MAX, 0);
            vectorized!(simd => {
                let run = Run::new(simd, row, cells.columns());
                let excess = read_all(excess, run);
                for b in run.blocks() {
                    let mut any = excess[0].get(b);
                    each_pair!(pair => any += excess[1 + pair].get(b));
                    if any.simd_gt(0.0).any_true() {
                        (first, end) = (first.min(b), b + 1);
                    }
                }
            });
            (first, end)
        };
        let rows: Vec<_> =
            around.rows().map(|row| own(Row { j: row.j.rem_euclid(size[1]), ..row })).collect();
        let blocks = cells.width().div_ceil(LANES);
        let near = |row: Row| {
            let (mut first, mut end) = (usize::MAX, 0);
            for (axis, step) in (1..AXES).flat_map(|axis| [(axis, -1), (axis, 0), (axis, 1)]) {
                let node = row.at(0).toward(axis, step);
                let own = rows[around.row_number(Row::of(
                    per_axis!(k => node[k].rem_euclid(size[k])).with(1, node[1]),
                ))];
                (first, end) = (first.min(own.0), end.max(own.1));
            }
            // Beyond a seam the stress may show anywhere in the row.
            let is_at_seam = (wraps[0] && (first == 0 || end == blocks))
                || (wraps[1] && (row.j == 0 || row.j == size[1] - 1));
            match end {
                0 => 0..0,
                _ if is_at_seam => 0..blocks + 1,
                _ => first.saturating_sub(1)..end + 1,
            }
        };
        self.stressed = nodes.rows().map(near).collect();
    }

    /// The blocks of `stressed` in one row.
    #[inline(always)]
    pub fn stressed_in(&self, row: Row) -> Range<usize> {
        self.stressed[Rect::corners(self.cells.size).own().row_number(row)].clone()
    }

    /// The indices that hold any unknown.
    #[inline(always)]
    pub fn points(&self) -> Rect {
        let Wrap { size, wraps, .. } = self.cells;
        Rect::cells(per_axis!(axis => size[axis] + i32::from(!wraps[axis])))
    }

    /// The number of their slabs.
    pub fn slabs(&self) -> i32 {
        self.points().high[1]
    }

    /// `value` in the lanes of block `b` that are cells of the box, and else zero.
    #[inline(always)]
    pub fn in_cells<S: Simd>(&self, run: Run<S>, b: usize, value: Vector<S>) -> Vector<S> {
        let cells = Rect::cells(self.cells.size);
        let is_within = run.row.j < cells.slabs().end && run.row.k < cells.layers().end;
        let end = if is_within { cells.columns().end as f32 } else { 0.0 };
        run.count_from(run.column(b) as f32).simd_lt(end).select(value, splat(run.simd, 0.0))
    }

    /// Fills the periodic ghosts of a velocity, whose x component jumps across a sliding seam.
    pub fn wrap_velocity(&self, velocity: &mut [Field; AXES], jump: f32) {
        let wrap = |axis: usize| self.momentum[axis].equations().wrap;
        (0..).zip(&mut *velocity).for_each(|(axis, field)| wrap(axis).fill_own(field));
        self.cells.fetch_halo(&mut *velocity);
        for (axis, field) in velocity.iter_mut().enumerate() {
            wrap(axis).fill_beyond(field, if axis == 0 { jump } else { 0.0 });
        }
    }

    /// Calls `work` with each axis and its part of A, all at once, and adds up the results.
    pub fn each_grid(&mut self, work: impl Fn(usize, &mut Multigrid) -> f64 + Sync) -> f64 {
        fn from(
            axis: usize,
            grids: &mut [Multigrid],
            work: &(dyn Fn(usize, &mut Multigrid) -> f64 + Sync),
        ) -> f64 {
            let [first, rest @ ..] = grids else { return 0.0 };
            if rest.is_empty() {
                return work(axis, first);
            }
            // Ranks must trade their halos in one order.
            let (mut first, mut rest) = (|| work(axis, first), || from(axis + 1, rest, work));
            let (first, rest) =
                if ranks::are_many() { (first(), rest()) } else { join(first, rest) };
            first + rest
        }
        from(0, &mut self.momentum, &work)
    }

    /// Makes `product` the matrix times `x`, and returns its dot product with `x`.
    pub fn multiply(&self, x: &mut Unknowns, jump: f32, product: &mut Unknowns) -> f64 {
        self.wrap_velocity(&mut x.velocity, jump);
        self.cells.fill_all(x.multipliers_mut(), 0.0);
        let work = |strip, windows: [Window; PARTS]| {
            [f64::from(vectorized!(simd => self.multiply_rows(simd, strip, x, windows)))]
        };
        let [dot] = reduce_strips(product.fields_mut(), self.slabs(), work, added);
        dot + self
            .springs
            .multiply((&mut x.velocity, &x.springs), (&mut product.velocity, &mut product.springs))
    }

    #[inline(always)]
    fn multiply_rows<S: Simd>(
        &self,
        simd: S,
        strip: Range<i32>,
        x: &Unknowns,
        mut to: [Window; PARTS],
    ) -> f32 {
        let (mut dot, zero, points) = (splat(simd, 0.0), splat(simd, 0.0), self.points());
        for row in points.rows_in(&strip) {
            let run = Run::new(simd, row, points.columns());
            let (viscous, pressure) = (self.viscous(run, &x.velocity), x.pressure.with_below(run));
            let mut shear = [pressure; SHEARS];
            each_shear!(k => shear[k] = x.shear[k].around(run, 1));
            let (excess, give) = (read_all(self.excess.each_ref(), run), self.give.along(run));
            let (stressed, mut to) = (self.stressed_in(row), write_all(&mut to, run));
            for b in run.blocks() {
                let is_stressed = stressed.contains(&b);
                each_axis!(axis => {
                    let mut net = viscous.apply(b, axis) + (pressure.get(b) - pressure.toward(b, axis, -1));
                    if is_stressed {
                        net -= pull(&shear, b, axis);
                    }
                    let net = viscous.rows[axis].kept(b, net);
                    to[axis].set(b, net);
                    dot += net * viscous.velocity[axis].get(b);
                });
                let mut convergence =
                    self.in_cells(run, b, -summed(stretching(&viscous.velocity, b)));
                if self.is_compressible {
                    convergence -= give.get(b) * pressure.get(b);
                }
                to[AXES].set(b, convergence);
                dot += convergence * pressure.get(b);
                if !is_stressed {
                    continue;
                }
                let rates = shear_rates(&viscous.velocity, b);
                each_shear!(k => {
                    let (excess, stress) = (excess[site(k)].get(b), shear[k].get(b));
                    let rest = excess.simd_gt(0.0).select(rates[k] - stress / excess, zero);
                    to[AXES + 1 + k].set(b, rest);
                    dot += rest * stress;
                });
            }
        }
        total(dot)
    }
}

/// The component `axis` of the divergence of a stress that has no trace.
#[inline(always)]
fn pull<S: Simd>(shear: &[Lanes<S>; SHEARS], b: usize, axis: usize) -> Vector<S> {
    let normals = per_other!(0, k => shear[k - 1].get(b) - shear[k - 1].toward(b, axis, -1));
    summed(per_other!(axis, other => {
        let edges = &shear[NORMALS + pair_of(axis, other)];
        edges.toward(b, other, 1) - edges.get(b)
    })) + normal_stress(normals, axis)
}
