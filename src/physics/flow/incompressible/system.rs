//! The linear equations of one step.
//!
//! ```text
//! A v + Bᵀλ = f,        B v − C λ = g.
//! ```
//!
//! A holds inertia and a viscosity near the fluid's. All that is stiffer is a multiplier λ with a
//! compliance C: the pressure has none, a solid's stress has 1/(GΔt), a spring 1/(kΔt). However
//! stiff these are, C only tends to zero, so no contrast of coefficients reaches the multigrid.

use std::ops::Range;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Field, LANES, Lanes, Multigrid, Run, Stencil, Vector, Window, Wrap, added, each_axis,
    per_axis, reduce_strips, splat, total, vectorized,
};
use super::springs::Springs;

/// The number of stresses that have no trace: (σxx − σyy)/2 at centres, and σxy at nodes.
pub(super) const SHEARS: usize = 2;

/// The number of fields in [`Unknowns`].
pub(super) const PARTS: usize = AXES + 1 + SHEARS;

/// A vector of the system, or of its right-hand side.
pub(super) struct Unknowns {
    pub velocity: [Field; AXES],
    pub pressure: Field,
    /// The stress beyond that of the viscosity in A.
    pub shear: [Field; SHEARS],
    /// The force of each spring.
    pub springs: Vec<f32>,
}

impl Unknowns {
    pub fn new([nx, ny]: [i32; AXES]) -> Self {
        let [u, v, pressure, normal, shear] = std::array::from_fn(|_| Field::grid(nx, ny));
        Self { velocity: [u, v], pressure, shear: [normal, shear], springs: Vec::new() }
    }

    pub fn fields(&self) -> [&Field; PARTS] {
        let Self { velocity: [u, v], pressure, shear: [normal, shear], .. } = self;
        [u, v, pressure, normal, shear]
    }

    pub fn fields_mut(&mut self) -> [&mut Field; PARTS] {
        let Self { velocity: [u, v], pressure, shear: [normal, shear], .. } = self;
        [u, v, pressure, normal, shear]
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
    pub contrast: [Field; SHEARS],
    /// Whether that is anywhere other than zero.
    pub has_contrast: bool,
    /// The rest of the viscosity: 1/C. Where it is zero there is no multiplier.
    pub excess: [Field; SHEARS],
    /// For each row, the blocks in which those multipliers or their forces may be other than zero.
    pub stressed: Vec<Range<usize>>,
    /// C for the pressure, which is zero but in a compressible solid, and whether there is one.
    pub give: Field,
    pub is_compressible: bool,
    pub springs: Springs,
}

/// The two rates of shear of one block: ∂u/∂x − ∂v/∂y at centres, and ∂u/∂y + ∂v/∂x at nodes.
#[inline(always)]
pub(super) fn shear_rates<S: Simd>(velocity: &[Lanes<S>; AXES], b: usize) -> [Vector<S>; SHEARS] {
    let [x, y] = stretching(velocity, b);
    let [u_y, v_x] =
        per_axis!(axis => velocity[axis].get(b) - velocity[axis].toward(b, 1 - axis, -1));
    [x - y, u_y + v_x]
}

/// Each component's derivative along its own axis, at centres.
#[inline(always)]
pub(super) fn stretching<S: Simd>(velocity: &[Lanes<S>; AXES], b: usize) -> [Vector<S>; AXES] {
    per_axis!(axis => velocity[axis].toward(b, axis, 1) - velocity[axis].get(b))
}

/// One row of A.
pub(super) struct Viscous<'a, S> {
    pub rows: [Stencil<'a, S>; AXES],
    pub velocity: [Lanes<'a, S>; AXES],
    contrast: Option<[Lanes<'a, S>; SHEARS]>,
}

impl<S: Simd> Viscous<'_, S> {
    /// The component `axis` of A v. Where the viscosity varies, the stress is more than that of a
    /// Laplacian for each component.
    #[inline(always)]
    pub fn apply(&self, b: usize, axis: usize) -> Vector<S> {
        let own = self.rows[axis].apply(&self.velocity[axis], b);
        let Some([centres, nodes]) = &self.contrast else { return own };
        let other = &self.velocity[1 - axis];
        let [[here, above], [before, before_above]] = [
            [other.get(b), other.beside(b, axis, 0, 1)],
            [other.toward(b, axis, -1), other.beside(b, axis, -1, 1)],
        ];
        own + (centres.get(b) * (above - here)
            - centres.toward(b, axis, -1) * (before_above - before))
            - (nodes.toward(b, 1 - axis, 1) * (above - before_above)
                - nodes.get(b) * (here - before))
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
        let contrast = [self.contrast[0].around(run, 1), self.contrast[1].around(run, 1)];
        Viscous {
            rows: per_axis!(axis => self.momentum[axis].equations().row(run)),
            velocity: per_axis!(axis => velocity[axis].around(run, 1)),
            contrast: self.has_contrast.then_some(contrast),
        }
    }

    /// Sets `stressed` from `excess`.
    pub fn find_stressed(&mut self) {
        let [nx, ny] = self.cells.size;
        let row = |j: i32| {
            let (mut first, mut end) = (usize::MAX, 0);
            vectorized!(simd => {
                let run = Run::new(simd, j, 0..nx);
                let excess = [self.excess[0].along(run), self.excess[1].along(run)];
                for b in run.blocks().filter(|&b| (excess[0].get(b) + excess[1].get(b)).simd_gt(0.0).any_true()) {
                    (first, end) = (first.min(b), b + 1);
                }
            });
            (first, end)
        };
        let rows: Vec<_> = (0..ny).map(row).collect();
        let blocks = (nx as usize).div_ceil(LANES);
        let near = |j: i32| {
            let around = [j - 1, j, j + 1].map(|j| rows[j.rem_euclid(ny) as usize]);
            let (first, end) = around
                .into_iter()
                .fold((usize::MAX, 0), |all, row| (all.0.min(row.0), all.1.max(row.1)));
            // Beyond a seam the stress may show anywhere in the row.
            let is_at_seam = (self.cells.wraps[0] && (first == 0 || end == blocks))
                || (self.cells.wraps[1] && (j == 0 || j == ny - 1));
            match end {
                0 => 0..0,
                _ if is_at_seam => 0..blocks + 1,
                _ => first.saturating_sub(1)..end + 1,
            }
        };
        self.stressed = (0..=ny).map(near).collect();
    }

    /// The columns of a row of the grid that hold any unknown.
    pub fn columns(&self) -> Range<i32> {
        0..self.momentum[0].equations().wrap.size[0]
    }

    /// The number of such rows.
    pub fn rows(&self) -> i32 {
        self.momentum[AXES - 1].equations().wrap.size[AXES - 1]
    }

    /// `value` in the lanes of block `b` that are cells of the box, and else zero.
    #[inline(always)]
    pub fn in_cells<S: Simd>(&self, run: Run<S>, b: usize, value: Vector<S>) -> Vector<S> {
        let [nx, ny] = self.cells.size;
        let end = if run.j < ny { nx as f32 } else { 0.0 };
        run.count_from(run.column(b) as f32).simd_lt(end).select(value, splat(run.simd, 0.0))
    }

    /// Fills the periodic ghosts of a velocity, whose x component jumps across a sliding seam.
    pub fn wrap_velocity(&self, velocity: &mut [Field; AXES], jump: f32) {
        for (axis, field) in velocity.iter_mut().enumerate() {
            self.momentum[axis].equations().wrap.fill(field, if axis == 0 { jump } else { 0.0 });
        }
    }

    /// Makes `product` the matrix times `x`, and returns its dot product with `x`.
    pub fn multiply(&self, x: &mut Unknowns, jump: f32, product: &mut Unknowns) -> f64 {
        self.wrap_velocity(&mut x.velocity, jump);
        x.fields_mut()[AXES..].iter_mut().for_each(|field| self.cells.fill(field, 0.0));
        let work = |strip, windows: [Window; PARTS]| {
            [f64::from(vectorized!(simd => self.multiply_rows(simd, strip, x, windows)))]
        };
        let [dot] = reduce_strips(product.fields_mut(), self.rows(), work, added);
        dot + self
            .springs
            .multiply((&x.velocity, &x.springs), (&mut product.velocity, &mut product.springs))
    }

    #[inline(always)]
    fn multiply_rows<S: Simd>(
        &self,
        simd: S,
        strip: Range<i32>,
        x: &Unknowns,
        mut to: [Window; PARTS],
    ) -> f32 {
        let (mut dot, zero) = (splat(simd, 0.0), splat(simd, 0.0));
        for j in strip {
            let run = Run::new(simd, j, self.columns());
            let (viscous, pressure) = (self.viscous(run, &x.velocity), x.pressure.with_below(run));
            let shear = [x.shear[0].with_below(run), x.shear[1].with_above(run)];
            let excess = [self.excess[0].along(run), self.excess[1].along(run)];
            let (give, [u, v, p, n, s]) = (self.give.along(run), &mut to);
            let (mut force, mut outflow) = ([u.write(run), v.write(run)], p.write(run));
            let mut slack = [n.write(run), s.write(run)];
            let stressed = self.stressed[j as usize].clone();
            for b in run.blocks() {
                let is_stressed = stressed.contains(&b);
                each_axis!(axis => {
                    let mut net = viscous.apply(b, axis) + (pressure.get(b) - pressure.toward(b, axis, -1));
                    if is_stressed {
                        let normal = shear[0].get(b) - shear[0].toward(b, axis, -1);
                        net -= (shear[1].toward(b, 1 - axis, 1) - shear[1].get(b)) + if axis == 0 { normal } else { -normal };
                    }
                    let net = viscous.rows[axis].kept(b, net);
                    force[axis].set(b, net);
                    dot += net * viscous.velocity[axis].get(b);
                });
                let [along_x, along_y] = stretching(&viscous.velocity, b);
                let mut convergence = self.in_cells(run, b, -along_x - along_y);
                if self.is_compressible {
                    convergence -= give.get(b) * pressure.get(b);
                }
                outflow.set(b, convergence);
                dot += convergence * pressure.get(b);
                if !is_stressed {
                    continue;
                }
                let rates = shear_rates(&viscous.velocity, b);
                for k in 0..SHEARS {
                    let (excess, stress) = (excess[k].get(b), shear[k].get(b));
                    let rest = excess.simd_gt(0.0).select(rates[k] - stress / excess, zero);
                    slack[k].set(b, rest);
                    dot += rest * stress;
                }
            }
        }
        total(dot)
    }
}
