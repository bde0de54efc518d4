//! Multigrid for −∇·(c∇x) + m x = b, on a grid of any size from which any points are left out.
//!
//! A coarse point stands for a block of two points along each axis, so odd sizes and walls need no
//! special case. One V-cycle is a symmetric, positive approximation of the inverse, which is what a
//! conjugate-gradient method needs. It takes no sum, and so no order of threads shows in it.

use std::ops::Range;

use super::prelude::*;
use super::{AXES, Field, Lanes, Run, Vector, Window, Wrap};
use super::{each_axis, each_strip, per_axis, splat, vectorized};

/// Two steps of Jacobi's method with these weights damp the upper three quarters of the spectrum
/// best: they are the inverses of the roots of Chebyshev's polynomial there.
const WEIGHTS: [f32; 2] = [0.56, 1.39];

/// A level of fewer points is done sooner by one thread.
const SHARED_FROM: i32 = 20_000;

/// The equations on one grid.
pub(crate) struct Equations {
    pub wrap: Wrap,
    /// c between each point and the one before it along each axis, up to the one after the last.
    pub links: [Field; AXES],
    /// m, and after [`Multigrid::prepare`] also the links to points that are left out.
    pub own: Field,
    /// Positive at the points that take part, and else zero. `prepare` makes it 1/diagonal.
    pub inverse: Field,
}

/// One row of [`Equations`].
#[derive(Clone, Copy)]
pub(crate) struct Stencil<'a, S> {
    links: [Lanes<'a, S>; AXES],
    own: Lanes<'a, S>,
    pub inverse: Lanes<'a, S>,
}

impl Equations {
    #[inline(always)]
    pub fn row<S: Simd>(&self, run: Run<S>) -> Stencil<'_, S> {
        let links = per_axis!(axis => self.links[axis].with_above(run));
        Stencil { links, own: self.own.along(run), inverse: self.inverse.along(run) }
    }
}

impl<S: Simd> Stencil<'_, S> {
    /// The left-hand side. Written with differences, it keeps its digits where `x` is smooth.
    #[inline(always)]
    pub fn apply(&self, x: &Lanes<S>, b: usize) -> Vector<S> {
        let (here, mut sum) = (x.get(b), self.own.get(b) * x.get(b));
        each_axis!(axis => {
            let links = &self.links[axis];
            sum += links.get(b) * (here - x.toward(b, axis, -1))
                + links.toward(b, axis, 1) * (here - x.toward(b, axis, 1));
        });
        sum
    }

    /// `value` at the points that take part, and zero elsewhere.
    #[inline(always)]
    pub fn kept(&self, b: usize, value: Vector<S>) -> Vector<S> {
        self.inverse.get(b).simd_gt(0.0).select(value, splat(value.simd, 0.0))
    }
}

struct Level {
    equations: Equations,
    solution: Field,
    /// Holds nothing between calls.
    spare: Field,
}

/// A hierarchy of grids.
pub(crate) struct Multigrid {
    levels: Vec<Level>,
    /// The right-hand side of each level but the finest.
    sources: Vec<Field>,
}

impl Multigrid {
    /// For `wrap.size` points, in fields that have the layout of a grid of `cells`.
    pub fn new(mut wrap: Wrap, mut cells: [i32; AXES]) -> Self {
        let (mut levels, mut sources) = (Vec::new(), Vec::new());
        loop {
            let field = || Field::grid(cells[0], cells[1]);
            let equations = Equations {
                wrap,
                links: per_axis!(_axis => field()),
                own: field(),
                inverse: field(),
            };
            sources.extend((!levels.is_empty()).then(field));
            levels.push(Level { equations, solution: field(), spare: field() });
            if wrap.size == [1; AXES] {
                return Self { levels, sources };
            }
            wrap.size = wrap.size.map(|n| (n + 1) / 2);
            cells = wrap.size;
        }
    }

    pub fn equations(&self) -> &Equations {
        &self.levels[0].equations
    }

    /// For setting them anew, before [`Multigrid::prepare`].
    pub fn equations_mut(&mut self) -> &mut Equations {
        &mut self.levels[0].equations
    }

    /// What the last [`Multigrid::cycle`] found.
    pub fn solution(&self) -> &Field {
        &self.levels[0].solution
    }

    /// Takes the equations in. `walls` adds to m what is a link to a wall, and so gets weaker on a
    /// coarser grid: a point, the link, and how much of it the coarser grids are to know.
    pub fn prepare(&mut self, walls: &[((i32, i32), f32, f32)]) {
        let finest = &mut self.levels[0];
        finest.leave_points_out();
        walls.iter().for_each(|&(point, _, known)| finest.spare[point] += known);
        for depth in 0..self.levels.len() {
            let [level, coarser @ ..] = &mut self.levels[depth..] else { break };
            if let Some(coarse) = coarser.first_mut() {
                level.coarsen(coarse);
            }
            for &(point, link, known) in walls.iter().filter(|_| depth == 0) {
                level.spare[point] += link - known;
            }
            level.find_diagonal();
        }
    }

    /// One V-cycle from zero. `source` must be zero at the points that are left out.
    pub fn cycle(&mut self, source: &Field) {
        self.coarse_cycle(source, 0);
    }

    /// A V-cycle that does not smooth on the finest levels, for where only long waves matter.
    pub fn coarse_cycle(&mut self, source: &Field, skipped: usize) {
        cycle(&mut self.levels, &mut self.sources, source, skipped);
    }
}

fn cycle(levels: &mut [Level], sources: &mut [Field], source: &Field, skipped: usize) {
    let [Level { equations, solution, spare }, coarser @ ..] = levels else { return };
    let [coarse_source, sources @ ..] = sources else {
        return equations.scale(source, 1.0, solution);
    };
    if skipped > 0 {
        restrict(source, equations.wrap.size, 1.0, coarse_source);
        cycle(coarser, sources, coarse_source, skipped - 1);
        return prolong(&coarser[0].solution, equations.wrap.size, 0.0, solution);
    }
    equations.scale(source, WEIGHTS[0], spare);
    equations.relax(source, WEIGHTS[1], spare, solution);
    equations.residual(source, solution, spare);
    restrict(spare, equations.wrap.size, 1.0, coarse_source);
    cycle(coarser, sources, coarse_source, 0);
    prolong(&coarser[0].solution, equations.wrap.size, 1.0, solution);
    equations.relax(source, WEIGHTS[1], solution, spare);
    equations.relax(source, WEIGHTS[0], spare, solution);
}

/// Calls `work` on all rows of a level, in strips if it is large.
fn each_part<const N: usize>(
    fields: [&mut Field; N],
    [nx, ny]: [i32; AXES],
    work: &(dyn Fn(Range<i32>, [Window; N]) + Sync),
) {
    if nx * ny < SHARED_FROM {
        work(0..ny, fields.map(Field::window));
    } else {
        each_strip(fields, ny, work);
    }
}

impl Equations {
    /// A step of Jacobi's method from zero.
    fn scale(&self, source: &Field, weight: f32, to: &mut Field) {
        each_part([to], self.wrap.size, &|rows, [mut to]| {
            vectorized!(simd => for j in rows {
                let run = Run::new(simd, j, 0..self.wrap.size[0]);
                let (inverse, source, mut to) = (self.inverse.along(run), source.along(run), to.write(run));
                for b in run.blocks() {
                    to.set(b, inverse.get(b) * source.get(b) * weight);
                }
            });
        });
    }

    /// A step of Jacobi's method.
    fn relax(&self, source: &Field, weight: f32, from: &mut Field, to: &mut Field) {
        self.wrap.fill(from, 0.0);
        each_part([to], self.wrap.size, &|rows, [mut to]| {
            vectorized!(simd => for j in rows {
                let run = Run::new(simd, j, 0..self.wrap.size[0]);
                let (row, x) = (self.row(run), from.around(run, 1));
                let (source, mut to) = (source.along(run), to.write(run));
                for b in run.blocks() {
                    let change = (source.get(b) - row.apply(&x, b)) * (row.inverse.get(b) * weight);
                    to.set(b, row.kept(b, x.get(b) + change));
                }
            });
        });
    }

    fn residual(&self, source: &Field, x: &mut Field, to: &mut Field) {
        self.wrap.fill(x, 0.0);
        each_part([to], self.wrap.size, &|rows, [mut to]| {
            vectorized!(simd => for j in rows {
                let run = Run::new(simd, j, 0..self.wrap.size[0]);
                let (row, x) = (self.row(run), x.around(run, 1));
                let (source, mut to) = (source.along(run), to.write(run));
                for b in run.blocks() {
                    to.set(b, row.kept(b, source.get(b) - row.apply(&x, b)));
                }
            });
        });
    }
}

/// Makes each coarse value `weight` times the sum of its block of the `size` fine ones.
fn restrict(fine: &Field, [nx, ny]: [i32; AXES], weight: f32, coarse: &mut Field) {
    let size = [nx, ny].map(|n| (n + 1) / 2);
    each_part([coarse], size, &|rows, [mut coarse]| {
        vectorized!(simd => for j in rows {
            // A last row that has no partner is counted twice, by half.
            let second = (2 * j + 1).min(ny - 1);
            let weight = if second == 2 * j { weight / 2.0 } else { weight };
            let (low, low_rest) = fine.row(2 * j, 0..nx).as_chunks::<2>();
            let (high, high_rest) = fine.row(second, 0..nx).as_chunks::<2>();
            let to = coarse.row_mut(j, 0..size[0]);
            for ((to, low), high) in to.iter_mut().zip(low).zip(high) {
                *to = ((low[0] + high[0]) + (low[1] + high[1])) * weight;
            }
            if let ([low], [high]) = (low_rest, high_rest) {
                to[to.len() - 1] = (low + high) * weight;
            }
        });
    });
}

/// Adds each coarse value to `kept` times its block of the `size` fine ones.
fn prolong(coarse: &Field, size @ [nx, _]: [i32; AXES], kept: f32, fine: &mut Field) {
    each_part([fine], size, &|rows, [mut fine]| {
        vectorized!(simd => for j in rows {
            let from = coarse.row(j / 2, 0..(nx + 1) / 2);
            let (pairs, rest) = fine.row_mut(j, 0..nx).as_chunks_mut::<2>();
            for (pair, from) in pairs.iter_mut().zip(from) {
                *pair = [pair[0] * kept + from, pair[1] * kept + from];
            }
            rest.iter_mut().for_each(|last| *last = *last * kept + from[from.len() - 1]);
        });
    });
}

impl Level {
    /// Turns the links to points that are left out into walls, which it leaves in `spare`.
    fn leave_points_out(&mut self) {
        let Equations { wrap, links, own, inverse: is_in } = &mut self.equations;
        let [nx, ny] = wrap.size;
        wrap.fill(is_in, 0.0);
        each_part([&mut self.spare, own], wrap.size, &|rows, [mut walls, mut own]| {
            vectorized!(simd => for j in rows {
                let (run, zero) = (Run::new(simd, j, 0..nx), splat(simd, 0.0));
                let (is_in, mut walls, mut own) = (is_in.around(run, 1), walls.write(run), own.write(run));
                let links = per_axis!(axis => links[axis].with_above(run));
                for b in run.blocks() {
                    let (kept, mut sum) = (is_in.get(b).simd_gt(0.0) & run.live(b), zero);
                    each_axis!(axis => {
                        sum += is_in.toward(b, axis, -1).simd_gt(0.0).select(zero, links[axis].get(b))
                            + is_in.toward(b, axis, 1).simd_gt(0.0).select(zero, links[axis].toward(b, axis, 1));
                    });
                    walls.set(b, kept.select(sum, zero));
                    own.set(b, kept.select(own.get(b), zero));
                }
            });
        });
        each_part(links.each_mut(), [nx, ny + 1], &|rows, mut links| {
            vectorized!(simd => each_axis!(axis => for j in rows.clone().filter(|&j| axis == 1 || j < ny) {
                let run = Run::new(simd, j, 0..nx + i32::from(axis == 0));
                let (is_in, mut links) = (is_in.with_below(run), links[axis].write(run));
                for b in run.blocks() {
                    let kept = is_in.get(b).min(is_in.toward(b, axis, -1)).simd_gt(0.0) & run.live(b);
                    links.set(b, kept.select(links.get(b), splat(simd, 0.0)));
                }
            }));
        });
        wrap.clear(is_in);
        self.equations.even_out_seam();
    }

    /// A link spans twice the distance on the coarser grid, and so is half the sum of its parts.
    fn coarsen(&self, coarse: &mut Level) {
        let (fine, to) = (&self.equations, &mut coarse.equations);
        let ([nx, ny], [mx, my]) = (fine.wrap.size, to.wrap.size);
        to.wrap.slide = fine.wrap.slide * f64::from(mx) / f64::from(nx);
        restrict(&fine.own, [nx, ny], 1.0, &mut to.own);
        restrict(&self.spare, [nx, ny], 0.5, &mut coarse.spare);
        // A point that is its own neighbour has no link.
        let half = [mx, my].map(|n| if n > 1 { 0.5 } else { 0.0 });
        each_part(to.links.each_mut(), [mx, my + 1], &|rows, [mut along_x, mut along_y]| {
            for j in rows {
                let (pairs, rest) = fine.links[1].row((2 * j).min(ny), 0..nx).as_chunks::<2>();
                let to = along_y.row_mut(j, 0..mx);
                to.iter_mut().zip(pairs).for_each(|(to, [a, b])| *to = half[1] * (a + b));
                rest.iter().for_each(|last| to[to.len() - 1] = half[1] * last);
                let to = along_x.row_mut(j, 0..mx + 1);
                to.fill(0.0);
                for from in (2 * j..ny.min(2 * j + 2)).map(|j| fine.links[0].row(j, 0..nx + 1)) {
                    let (inner, last) = to.split_at_mut(mx as usize);
                    inner
                        .iter_mut()
                        .zip(from.as_chunks::<2>().0)
                        .for_each(|(to, from)| *to += half[0] * from[0]);
                    last[0] += half[0] * from[nx as usize];
                }
            }
        });
        to.even_out_seam();
    }

    /// Adds the walls in `spare` to m.
    fn find_diagonal(&mut self) {
        let Equations { wrap, links, own, inverse } = &mut self.equations;
        each_part([own, inverse], wrap.size, &|rows, [mut own, mut inverse]| {
            vectorized!(simd => for j in rows {
                let run = Run::new(simd, j, 0..wrap.size[0]);
                let (walls, mut own, mut inverse) = (self.spare.along(run), own.write(run), inverse.write(run));
                let links = per_axis!(axis => links[axis].with_above(run));
                for b in run.blocks() {
                    let mut diagonal = run.clip(b, own.get(b) + walls.get(b));
                    own.set(b, diagonal);
                    each_axis!(axis => diagonal += links[axis].get(b) + links[axis].toward(b, axis, 1));
                    let counts = diagonal.simd_gt(f32::MIN_POSITIVE) & run.live(b);
                    inverse.set(b, counts.select(1.0 / diagonal, splat(simd, 0.0)));
                }
            });
        });
    }
}

impl Equations {
    /// Across a seam that has slid, only equal links keep the equations symmetric.
    fn even_out_seam(&mut self) {
        let (Wrap { size: [nx, ny], slide, .. }, links) = (self.wrap, &mut self.links[1]);
        if slide != 0.0 {
            let sum: f64 = links.row(0, 0..nx).iter().map(|&link| f64::from(link)).sum();
            for j in [0, ny] {
                links.row_mut(j, 0..nx).fill((sum / f64::from(nx)) as f32);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::super::space::grid::Rect;
    use super::*;

    #[test]
    fn a_cycle_is_symmetric_and_positive_on_any_grid() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..200 {
            let size @ [nx, ny] = [(); 2].map(|()| random.random_range(4..40));
            let wraps = [(); 2].map(|()| random.random::<bool>());
            let slides = wraps == [true; 2] && random.random::<bool>();
            let wrap = Wrap {
                size,
                wraps,
                slide: if slides { random.random_range(0.0..90.0) } else { 0.0 },
            };
            let (mut grid, points) = (Multigrid::new(wrap, size), Rect::new(0..nx, 0..ny));
            let (equations, mut sources) =
                (grid.equations_mut(), [(); 2].map(|()| Field::grid(nx, ny)));
            for point in points.nodes() {
                equations
                    .links
                    .iter_mut()
                    .for_each(|it| it[point] = random.random_range(0.1..10.0));
                equations.own[point] = 0.01;
                if slides || random.random_bool(0.9) {
                    equations.inverse[point] = 1.0;
                    sources.iter_mut().for_each(|it| it[point] = random.random_range(-1.0..1.0));
                }
            }
            equations.links.iter_mut().for_each(|links| wrap.fill(links, 0.0));
            grid.prepare(&[]);
            let [[aa, ab], [ba, bb]] = sources.each_ref().map(|source| {
                grid.cycle(source);
                sources.each_ref().map(|other| {
                    points.nodes().map(|at| grid.solution()[at] * other[at]).sum::<f32>()
                })
            });
            assert!(
                (ab - ba).abs() < 1e-4 * (aa + bb) && ab * ba < aa * bb && aa > 0.0,
                "{wrap:?}"
            );
        }
    }
}
