//! Multigrid for −∇·(c∇x) + m x = b, on a grid of any size from which any points are left out.
//!
//! A coarse point stands for a block of two points along each axis, so odd sizes and walls need no
//! special case. One V-cycle is a symmetric, positive approximation of the inverse, which is what a
//! conjugate-gradient method needs. It takes no sum, and so no order of threads shows in it.

use super::prelude::*;
use super::{AXES, Axial, Field, Lanes, Node, Rect, Row, Run, Vector, Window, Wrap};
use super::{each_axis, each_strip, per_axis, reduce_strips, splat, summed, vectorized};

/// Two steps of Jacobi's method with these weights best damp the waves that a coarser grid cannot
/// hold, whose eigenvalues lie between 1/`AXES` and 2: they are the inverses of the roots of
/// Chebyshev's polynomial there.
const WEIGHTS: [f32; 2] = if AXES == 2 { [0.56, 1.39] } else { [0.57, 1.73] };

/// A level of fewer points is done sooner by one thread.
const SHARED_FROM: usize = 20_000;

/// The equations on one grid.
pub(crate) struct Equations {
    pub wrap: Wrap,
    /// c between each point and the one before it along each axis, up to the one after the last.
    pub links: [Field; AXES],
    /// m, and after [`Multigrid::prepare`] also the links to points that are left out.
    pub own: Field,
    /// Positive at the points that take part, and else zero. `prepare` makes it 1/diagonal.
    pub inverse: Field,
    /// For each row of nodes, a row that has the same equations and is likely to be in the cache.
    /// Most rows of a large grid are plain fluid, and reading their own would take most of the time.
    twins: Vec<Row>,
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
    pub fn row<S: Simd>(&self, mut run: Run<S>) -> Stencil<'_, S> {
        let number = Rect::corners(self.wrap.size).row_number(run.row);
        run.row = self.twins.get(number).copied().unwrap_or(run.row);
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

    /// Whether block `b` is the same in an `other` row.
    #[inline(always)]
    fn is_like(&self, other: &Self, b: usize) -> bool {
        let mut same = self.own.get(b).simd_eq(other.own.get(b))
            & self.inverse.get(b).simd_eq(other.inverse.get(b));
        each_axis!(axis => {
            let (own, other) = (&self.links[axis], &other.links[axis]);
            same &= own.get(b).simd_eq(other.get(b)) & own.toward(b, axis, 1).simd_eq(other.toward(b, axis, 1));
        });
        same.all_true()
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
            let field = || Field::grid(cells);
            let equations = Equations {
                wrap,
                links: per_axis!(_axis => field()),
                own: field(),
                inverse: field(),
                twins: Vec::new(),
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
        self.levels[0].equations.twins.clear();
        &mut self.levels[0].equations
    }

    /// What the last [`Multigrid::cycle`] found.
    pub fn solution(&self) -> &Field {
        &self.levels[0].solution
    }

    /// Takes the equations in. `walls` adds to m what is a link to a wall, and so gets weaker on a
    /// coarser grid: a point, the link, and how much of it the coarser grids are to know.
    pub fn prepare(&mut self, walls: &[(Node, f32, f32)]) {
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
            level.equations.find_twins();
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
    // Ghosts are filled only in what the next stencil reads.
    let (wrap, bare) = (equations.wrap, Wrap { wraps: [false; AXES], ..equations.wrap });
    let [coarse_source, sources @ ..] = sources else {
        return equations.scale(source, 1.0, (solution, bare));
    };
    if skipped > 0 {
        restrict(source, wrap.size, 1.0, coarse_source);
        cycle(coarser, sources, coarse_source, skipped - 1);
        return prolong(&coarser[0].solution, 0.0, (solution, bare));
    }
    equations.scale(source, WEIGHTS[0], (spare, wrap));
    equations.relax(source, WEIGHTS[1], spare, (solution, wrap));
    equations.residual(source, solution, (spare, bare));
    restrict(spare, wrap.size, 1.0, coarse_source);
    cycle(coarser, sources, coarse_source, 0);
    prolong(&coarser[0].solution, 1.0, (solution, wrap));
    equations.relax(source, WEIGHTS[1], solution, (spare, wrap));
    equations.relax(source, WEIGHTS[0], spare, (solution, bare));
}

/// A field to be written, and the ends at which its ghosts are then to be filled.
type Target<'a> = (&'a mut Field, Wrap);

/// Calls `work` on all points of a target, and fills the ghosts of each part while it is at hand.
fn sweep((field, wrap): Target, work: &(dyn Fn(Rect, &mut Window) + Sync)) {
    each_part([&mut *field], wrap.size, &|part, [mut window]| {
        work(part, &mut window);
        wrap.fill_within(&mut window, part.slabs());
    });
    wrap.fill_beyond(field, 0.0);
}

/// Calls `work` on all of `size` points, in strips if they are many.
fn each_part<const N: usize>(
    fields: [&mut Field; N],
    size: [i32; AXES],
    work: &(dyn Fn(Rect, [Window; N]) + Sync),
) {
    let points = Rect::cells(size);
    if points.count() < SHARED_FROM {
        work(points, fields.map(Field::window));
    } else {
        each_strip(fields, size[1], |strip, windows| work(points.with(1, strip), windows));
    }
}

impl Equations {
    /// A step of Jacobi's method from zero.
    fn scale(&self, source: &Field, weight: f32, to: Target) {
        sweep(to, &|part, to| {
            vectorized!(simd => for row in part.rows() {
                let run = Run::new(simd, row, part.columns());
                let (inverse, source, mut to) = (self.row(run).inverse, source.along(run), to.write(run));
                for b in run.blocks() {
                    to.set(b, inverse.get(b) * source.get(b) * weight);
                }
            });
        });
    }

    /// A step of Jacobi's method.
    fn relax(&self, source: &Field, weight: f32, from: &Field, to: Target) {
        sweep(to, &|part, to| {
            vectorized!(simd => for row in part.rows() {
                let run = Run::new(simd, row, part.columns());
                let (row, x) = (self.row(run), from.around(run, 1));
                let (source, mut to) = (source.along(run), to.write(run));
                for b in run.blocks() {
                    let change = (source.get(b) - row.apply(&x, b)) * (row.inverse.get(b) * weight);
                    to.set(b, row.kept(b, x.get(b) + change));
                }
            });
        });
    }

    fn residual(&self, source: &Field, x: &Field, to: Target) {
        sweep(to, &|part, to| {
            vectorized!(simd => for row in part.rows() {
                let run = Run::new(simd, row, part.columns());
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
fn restrict(fine: &Field, size: [i32; AXES], weight: f32, coarse: &mut Field) {
    each_part([coarse], size.map(|n| (n + 1) / 2), &|part, [mut coarse]| {
        vectorized!(simd => for row in part.rows() {
            // A last row that has no partner is counted twice, by half.
            let (first, mut weight) = (row.at(0).times(2), weight);
            let steps = per_axis!(axis => i32::from(axis > 0 && first[axis] + 1 < size[axis]));
            each_axis!(axis => if axis > 0 && steps[axis] == 0 {
                weight /= 2.0;
            });
            let run = Run::new(simd, Row::of(first), 0..size[0]);
            let mut rows = [fine.along(run); 1 << (AXES - 1)];
            for (n, lanes) in rows.iter_mut().enumerate().skip(1) {
                *lanes = fine.along(run.moved(per_axis!(axis => steps[axis] & (2 * n as i32) >> axis)));
            }
            let coarse_run = Run::new(simd, row, part.columns());
            let mut to = coarse.write(coarse_run);
            for b in coarse_run.blocks() {
                let [left, right] = [columns(&rows, run, 2 * b), columns(&rows, run, 2 * b + 1)];
                to.set(b, (left.unzip_low(right) + left.unzip_high(right)) * weight);
            }
        });
    });
}

/// The sum of block `b` of some `rows`, and zero beyond their `run`.
#[inline(always)]
fn columns<S: Simd, const N: usize>(rows: &[Lanes<S>; N], run: Run<S>, b: usize) -> Vector<S> {
    let mut values = [splat(run.simd, 0.0); N];
    if !run.blocks().contains(&b) {
        return values[0];
    }
    for (value, row) in values.iter_mut().zip(rows) {
        *value = row.get(b);
    }
    run.clip(b, summed(values))
}

/// Adds each coarse value to `kept` times its block of the fine ones.
fn prolong(coarse: &Field, kept: f32, fine: Target) {
    sweep(fine, &|part, fine| {
        vectorized!(simd => for row in part.rows() {
            let run = Run::new(simd, row, part.columns());
            let from = coarse.along(Run::new(simd, Row { j: row.j / 2, k: row.k / 2 }, 0..(part.high[0] + 1) / 2));
            let mut to = fine.write(run);
            for b in run.blocks() {
                let both = from.get(b / 2);
                let doubled = if b % 2 == 0 { both.zip_low(both) } else { both.zip_high(both) };
                to.merge(b, to.get(b) * kept + doubled);
            }
        });
    });
}

impl Level {
    /// Turns the links to points that are left out into walls, which it leaves in `spare`.
    fn leave_points_out(&mut self) {
        let Equations { wrap, links, own, inverse: is_in, .. } = &mut self.equations;
        wrap.fill(is_in, 0.0);
        each_part([&mut self.spare, own], wrap.size, &|part, [mut walls, mut own]| {
            vectorized!(simd => for row in part.rows() {
                let (run, zero) = (Run::new(simd, row, part.columns()), splat(simd, 0.0));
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
        each_part(links.each_mut(), wrap.size.plus([1; AXES]), &|part, mut links| {
            vectorized!(simd => each_axis!(axis => for row in linked(wrap.size, axis).rows_in(&part.slabs()) {
                let run = Run::new(simd, row, linked(wrap.size, axis).columns());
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
        let (size, coarse_size) = (fine.wrap.size, to.wrap.size);
        to.wrap.slide = fine.wrap.slide * f64::from(coarse_size[0]) / f64::from(size[0]);
        restrict(&fine.own, size, 1.0, &mut to.own);
        restrict(&self.spare, size, 0.5, &mut coarse.spare);
        each_part(to.links.each_mut(), coarse_size.plus([1; AXES]), &|part, mut to| {
            vectorized!(simd => each_axis!(axis => {
                // A point that is its own neighbour has no link.
                let half = if coarse_size[axis] > 1 { 0.5 } else { 0.0 };
                let (all, fine_all) = (linked(coarse_size, axis), linked(size, axis));
                for row in all.rows_in(&part.slabs()) {
                    let first = fine_all.nearest(row.at(0).times(2));
                    let block = Rect { low: first, high: first.plus([2; AXES].with(axis, 1)) };
                    let to = to[axis].row_mut(row, all.columns());
                    to.fill(0.0);
                    for row in block.intersection(fine_all).rows() {
                        add_links(to, fine.links[axis].row(row, fine_all.columns()), axis, half);
                    }
                }
            }));
        });
        to.even_out_seam();
    }

    /// Adds the walls in `spare` to m.
    fn find_diagonal(&mut self) {
        let Equations { wrap, links, own, inverse, .. } = &mut self.equations;
        each_part([own, inverse], wrap.size, &|part, [mut own, mut inverse]| {
            vectorized!(simd => for row in part.rows() {
                let run = Run::new(simd, row, part.columns());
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

/// Where the links along `axis` between `size` points are kept.
#[inline(always)]
fn linked(size: [i32; AXES], axis: usize) -> Rect {
    Rect::cells(size.toward(axis, 1))
}

/// Adds `weight` times a fine row of links along `axis` to the coarse ones that they are parts of.
#[inline(always)]
fn add_links(coarse: &mut [f32], fine: &[f32], axis: usize, weight: f32) {
    let (pairs, rest) = fine.as_chunks::<2>();
    for (to, &[a, b]) in coarse.iter_mut().zip(pairs) {
        *to += weight * if axis == 0 { a } else { a + b };
    }
    if axis == 0 || !rest.is_empty() {
        coarse[coarse.len() - 1] += weight * fine[fine.len() - 1];
    }
}

impl Equations {
    /// Makes each row the twin of the first in its stretch of equal rows.
    fn find_twins(&mut self) {
        self.twins.clear();
        let (nodes, columns) = (Rect::corners(self.wrap.size), 0..self.wrap.size[0]);
        if Rect::cells(self.wrap.size).count() < SHARED_FROM {
            return;
        }
        let of_strip = |strip, []: [Window; 0]| {
            let mut twins: Vec<Row> = Vec::new();
            vectorized!(simd => for row in nodes.rows_in(&strip) {
                let (run, last) = (Run::new(simd, row, columns.clone()), twins.last().copied().unwrap_or(row));
                let (own, other) = (self.row(run), self.row(Run::new(simd, last, columns.clone())));
                let mut blocks = run.blocks();
                twins.push(loop {
                    match blocks.next() {
                        Some(b) if own.is_like(&other, b) => {}
                        Some(_) => break row,
                        None => break last,
                    }
                });
            });
            twins
        };
        self.twins =
            reduce_strips([], nodes.high[1], of_strip, |first, second| [first, second].concat());
    }

    /// Across a seam that has slid, only equal links keep the equations symmetric.
    pub fn even_out_seam(&mut self) {
        let (Wrap { size, slide, .. }, links) = (self.wrap, &mut self.links[1]);
        for row in Rect::cells(size.with(1, 1)).rows().filter(|_| slide != 0.0) {
            let sum: f64 = links.row(row, 0..size[0]).iter().map(|&link| f64::from(link)).sum();
            for row in [row, Row { j: size[1], ..row }] {
                links.row_mut(row, 0..size[0]).fill((sum / f64::from(size[0])) as f32);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn a_cycle_is_symmetric_and_positive_on_any_grid() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..200 {
            let size = [(); AXES].map(|()| random.random_range(4..[40, 20][AXES - 2]));
            let wraps = [(); AXES].map(|()| random.random::<bool>());
            let slides = wraps[..2] == [true; 2] && random.random::<bool>();
            let wrap = Wrap {
                size,
                wraps,
                slide: if slides { random.random_range(0.0..90.0) } else { 0.0 },
            };
            let (mut grid, points) = (Multigrid::new(wrap, size), Rect::cells(size));
            let (equations, mut sources) =
                (grid.equations_mut(), [(); 2].map(|()| Field::grid(size)));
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

    #[test]
    fn reading_the_twins_of_rows_changes_no_bit() {
        let size = [[190, 36][AXES - 2]; AXES].with(0, 131);
        let wrap = Wrap { size, wraps: [true; AXES].with(1, false), slide: 0.0 };
        let (mut grid, mut source, points) =
            (Multigrid::new(wrap, size), Field::grid(size), Rect::cells(size));
        let (equations, mut random) = (grid.equations_mut(), ChaCha8Rng::seed_from_u64(2));
        for point in points.nodes() {
            // One value in a few rows differs.
            let mut value = || if random.random_bool(3e-4) { 3.0 } else { 1.0 };
            equations.links.iter_mut().for_each(|links| links[point] = value());
            (equations.own[point], equations.inverse[point]) = (0.01 * value(), 1.0);
            source[point] = random.random_range(-1.0..1.0);
        }
        equations.links.iter_mut().for_each(|links| wrap.fill(links, 0.0));
        grid.prepare(&[]);
        let twins = Rect::corners(size).rows().zip(&grid.equations().twins);
        assert!(twins.filter(|(row, twin)| row != *twin).count() > points.rows().count() / 3);
        grid.cycle(&source);
        let quick = grid.solution().clone();
        grid.levels.iter_mut().for_each(|level| level.equations.twins.clear());
        grid.cycle(&source);
        assert!(points.nodes().all(|point| grid.solution()[point] == quick[point]));
    }
}
