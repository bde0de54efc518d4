//! Multigrid for −∇·(c∇x) + m x = b, on a grid of any size from which any points are left out.
//!
//! A coarse point stands for a block of two points along each axis, so odd sizes and walls need no
//! special case. One V-cycle is a symmetric, positive approximation of the inverse, which is what a
//! conjugate-gradient method needs. It takes no sum, and so no order of threads shows in it.

use super::prelude::*;
use super::{
    AXES, Axial, Field, Lanes, Node, Rect, Row, Run, Spread, Vector, Window, Wrap, fetch,
    fold_strips,
};
use super::{each_axis, per_axis, splat, summed, vectorized};

/// Two steps of Jacobi's method with these weights best damp the waves that a coarser grid cannot
/// hold, whose eigenvalues lie between 1/`AXES` and 2: they are the inverses of the roots of
/// Chebyshev's polynomial there.
const WEIGHTS: [f32; 2] = if AXES == 2 { [0.56, 1.39] } else { [0.57, 1.73] };

/// A level of fewer points is done sooner by one thread.
const SHARED_FROM: usize = 20_000;

/// One of fewer than this is done sooner by each rank than they could trade its halos.
const CUT_FROM: usize = 4096;

/// The equations on one grid.
pub(crate) struct Equations {
    pub wrap: Wrap,
    /// c between each point and the one before it along each axis, up to the one after the last.
    /// Those along y need their halo.
    pub links: [Field; AXES],
    /// m, and after [`Multigrid::prepare`] also the links to points that are left out.
    pub own: Field,
    /// Positive at the points that take part, and else zero. `prepare` makes it 1/diagonal.
    pub inverse: Field,
    /// For each row of nodes, a row that has the same equations and is likely to be in the cache.
    /// Most rows of a large grid are plain fluid, and reading their own would take most of the time.
    twins: Vec<Row>,
    /// The number of the row that comes first in those.
    first_twin: usize,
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
        run.row = self.twins.get(number.wrapping_sub(self.first_twin)).copied().unwrap_or(run.row);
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
                first_twin: 0,
            };
            sources.extend((!levels.is_empty()).then(field));
            levels.push(Level { equations, solution: field(), spare: field() });
            if wrap.size == [1; AXES] {
                return Self { levels, sources };
            }
            wrap = halved(wrap);
            let is_thin = wrap.cuts().is_some_and(|cuts| cuts.thinnest(wrap.size[1]) < 2);
            if is_thin || Rect::cells(wrap.size).count() < CUT_FROM {
                wrap.spread = Spread::Copied;
            }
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

    /// The solution on the finest grid, and a field that holds nothing between calls.
    pub fn scratch_mut(&mut self) -> [&mut Field; 2] {
        let Level { solution, spare, .. } = &mut self.levels[0];
        [solution, spare]
    }

    /// Calls `work` with other fields in the place of those.
    pub fn with_scratch(&mut self, mut fields: [&mut Field; 2], work: impl FnOnce(&mut Self)) {
        let mut trade = |grid: &mut Self| {
            let pairs = grid.scratch_mut().into_iter().zip(&mut fields);
            pairs.for_each(|(own, other)| std::mem::swap(own, other));
        };
        trade(self);
        work(self);
        trade(self);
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

/// The next coarser grid, with each slab on the rank that has the first of its two.
fn halved(wrap: Wrap) -> Wrap {
    let spread = match wrap.spread {
        Spread::Cut(depth) => Spread::Cut(depth + 1),
        Spread::Copied => Spread::Copied,
    };
    Wrap { size: wrap.size.map(|n| (n + 1) / 2), spread, ..wrap }
}

/// Whether a cut parts the two slabs of a coarse one, so that going between the grids needs halos.
fn parts_blocks(fine: Wrap) -> bool {
    fine.cuts().is_some_and(|cuts| cuts.0.iter().any(|cut| cut % 2 != 0))
}

/// Gives every rank all of what was coarsened from `fine`, if that is how they share `coarse`.
fn spread_out<'a>(fine: Wrap, coarse: Wrap, fields: impl IntoIterator<Item = &'a mut Field>) {
    if let (Some(cuts), Spread::Copied) = (halved(fine).cuts(), coarse.spread) {
        let mut windows: Vec<_> = fields.into_iter().map(Field::window).collect();
        fetch(&mut windows, &cuts, |_| [0..coarse.size[1] + 1, 0..0]);
    }
}

fn cycle(levels: &mut [Level], sources: &mut [Field], source: &Field, skipped: usize) {
    let [Level { equations, solution, spare }, coarser @ ..] = levels else { return };
    let wrap = equations.wrap;
    let [coarse_source, sources @ ..] = sources else {
        return equations.scale(source, 1.0, (solution, wrap, BARE));
    };
    let (coarse, is_parted) = (coarser[0].equations.wrap, parts_blocks(wrap));
    if skipped == 0 {
        equations.scale(source, WEIGHTS[0], (spare, wrap, FILLED));
        equations.relax(source, WEIGHTS[1], spare, (solution, wrap, FILLED));
        equations.residual(source, solution, (spare, wrap, BARE));
    } else if is_parted {
        sweep((spare, wrap, BARE), &|part, to| {
            for row in part.rows() {
                to.row_mut(row, part.columns()).copy_from_slice(source.row(row, part.columns()));
            }
        });
    }
    if is_parted {
        wrap.fetch_halo([&mut *spare]);
    }
    restrict(if skipped == 0 || is_parted { spare } else { source }, wrap, 1.0, coarse_source);
    spread_out(wrap, coarse, [&mut *coarse_source]);
    cycle(coarser, sources, coarse_source, skipped.saturating_sub(1));
    if is_parted {
        coarse.fetch_halo([&mut coarser[0].solution]);
    }
    if skipped > 0 {
        return prolong(&coarser[0].solution, 0.0, (solution, wrap, BARE));
    }
    prolong(&coarser[0].solution, 1.0, (solution, wrap, FILLED));
    equations.relax(source, WEIGHTS[1], solution, (spare, wrap, FILLED));
    equations.relax(source, WEIGHTS[0], spare, (solution, wrap, BARE));
}

/// A field to be written, its grid, and whether its ghosts are then filled: only if the next
/// stencil reads them.
type Target<'a> = (&'a mut Field, Wrap, bool);
const FILLED: bool = true;
const BARE: bool = false;

/// Calls `work` on all points of a target, and fills the ghosts of each part while it is at hand.
fn sweep((field, wrap, is_filled): Target, work: &(dyn Fn(Rect, &mut Window) + Sync)) {
    each_part([&mut *field], (wrap, 0), &|part, [mut window]| {
        work(part, &mut window);
        if is_filled {
            wrap.fill_within(&mut window, part.slabs());
        }
    });
    if is_filled {
        wrap.fetch_halo([&mut *field]);
        wrap.fill_beyond(field, 0.0);
    }
}

/// Calls `work` on this rank's points of a grid, with some `more` along each axis. If they are many
/// it does so in strips.
fn each_part<const N: usize>(
    fields: [&mut Field; N],
    (wrap, more): (Wrap, i32),
    work: &(dyn Fn(Rect, [Window; N]) + Sync),
) {
    let all = Rect::cells(wrap.size.plus([more; AXES]));
    let points = all.with(1, wrap.own(all.slabs()));
    if points.count() < SHARED_FROM {
        work(points, fields.map(Field::window));
    } else {
        let work = |strip, windows: [Window; N]| work(points.with(1, strip), windows);
        fold_strips(fields, points.slabs(), work, |(), ()| ());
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

/// Makes each coarse value `weight` times the sum of its block of the fine ones.
fn restrict(fine: &Field, wrap @ Wrap { size, .. }: Wrap, weight: f32, coarse: &mut Field) {
    each_part([coarse], (halved(wrap), 0), &|part, [mut coarse]| {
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
        each_part([&mut self.spare, own], (*wrap, 0), &|part, [mut walls, mut own]| {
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
        each_part(links.each_mut(), (*wrap, 1), &|part, mut links| {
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
        self.equations.join_links();
    }

    /// A link spans twice the distance on the coarser grid, and so is half the sum of its parts.
    fn coarsen(&mut self, coarse: &mut Level) {
        let Equations { wrap, links, own, .. } = &mut self.equations;
        if parts_blocks(*wrap) {
            wrap.fetch_halo(links.iter_mut().chain([own, &mut self.spare]));
        }
        let (fine, to) = (&self.equations, &mut coarse.equations);
        let (size, coarse_size) = (fine.wrap.size, to.wrap.size);
        to.wrap.slide = fine.wrap.slide * f64::from(coarse_size[0]) / f64::from(size[0]);
        restrict(&fine.own, fine.wrap, 1.0, &mut to.own);
        restrict(&self.spare, fine.wrap, 0.5, &mut coarse.spare);
        each_part(to.links.each_mut(), (halved(fine.wrap), 1), &|part, mut to| {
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
        spread_out(fine.wrap, to.wrap, to.links.iter_mut().chain([&mut to.own, &mut coarse.spare]));
        to.join_links();
    }

    /// Adds the walls in `spare` to m.
    fn find_diagonal(&mut self) {
        let Equations { wrap, links, own, inverse, .. } = &mut self.equations;
        each_part([own, inverse], (*wrap, 0), &|part, [mut own, mut inverse]| {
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
        let own = self.wrap.own(nodes.slabs());
        let twins =
            fold_strips([], own.clone(), of_strip, |first, second| [first, second].concat());
        (self.twins, self.first_twin) =
            (twins.unwrap_or_default(), nodes.row_number(Row { j: own.start, k: 0 }));
    }

    /// Fetches the links across the cuts, and evens out those across a seam that has slid: only equal
    /// ones keep the equations symmetric there.
    pub fn join_links(&mut self) {
        let (wrap @ Wrap { size, slide, .. }, links) = (self.wrap, &mut self.links[1]);
        wrap.fetch_halo([&mut *links]);
        let is_at_seam = slide != 0.0 && (wrap.has(0) || wrap.has(size[1]));
        for row in Rect::cells(size.with(1, 1)).rows().filter(|_| is_at_seam) {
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
                spread: Spread::Cut(0),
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
        let wrap =
            Wrap { size, wraps: [true; AXES].with(1, false), slide: 0.0, spread: Spread::Cut(0) };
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
