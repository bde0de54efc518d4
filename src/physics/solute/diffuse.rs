//! Diffusion and sinks: in explicit substeps if a few suffice, and else by one implicit solve.

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Equations, Field, Multigrid, Node, Rect, Run, Tally, Window, added, each_axis,
    each_strip, joined, listed, per_axis, reduce_strips, splat, summed, total, vectorized,
};
use super::space::physics::boundary::{Barrier, Seams, own_runs};
use super::workspace::{Port, Reaction, TRACE, Workspace};
use crate::ranks;

/// The share of a cell's content that may leave it in a substep. With more, the shortest wave would
/// swing for long.
const MOST_LOSS: f32 = 0.75;

/// More substeps than this cost more than a solve.
const MOST_SUBSTEPS: f32 = 48.0;

/// A solve ends when the square of its error has fallen by this factor. One that has not after so
/// many iterations has failed.
const TOLERANCE: f64 = 1e-8;
const MOST_ITERATIONS: usize = 1000;

/// The first of the workspace's `cells` holds the resistance to diffusion. Returns false if a solve
/// has failed.
pub(super) fn diffuse(
    field: &mut Field,
    (index, ports): (usize, &[Port]),
    (seams, barrier): (&Seams, &Barrier),
    work: &mut Workspace,
) -> bool {
    let Workspace { grid, faces: [first, second, ..], cells: [resistance, source], reactions } =
        work;
    let (equations, cells) = (grid.equations_mut(), Rect::cells(seams.size));
    let fastest = link(equations, resistance, &reactions[index], (seams, barrier));
    // A side that is held is half a cell from the centres beside it.
    let held = ports
        .iter()
        .filter_map(|port| Some((port.cell(), 2.0 / resistance[port.cell()], port.held?)));
    let held: Vec<_> = held.filter(|it| !barrier.is_dry(it.0)).collect();
    let at_sides = ranks::reduce(held.iter().map(|it| it.1).fold(0.0, f32::max), f32::max);
    let substeps = ((fastest + at_sides * (AXES as f32 / 2.0)) / MOST_LOSS).ceil().max(1.0);

    // A gain is spread over the substeps, but a loss must come first, while the cell can bear it.
    let gain = &reactions[index].gain;
    each_strip([&mut *field, &mut *source], cells.high[1], |strip, [mut field, mut source]| {
        source.clear(strip.clone());
        for row in cells.rows_in(&strip) {
            let to = field
                .row_mut(row, cells.columns())
                .iter_mut()
                .zip(source.row_mut(row, cells.columns()));
            for ((c, source), gain) in to.zip(gain.row(row, cells.columns())) {
                (*c, *source) = ((*c + gain.min(0.0)).max(0.0), gain.max(0.0));
            }
        }
    });
    if substeps > MOST_SUBSTEPS {
        return solve(grid, (field, source), &held, [first, second, resistance]);
    }
    for &(cell, link, value) in &held {
        equations.own[cell] += link;
        source[cell] += link * value;
    }
    for _ in 0..substeps as u32 {
        substep(equations, (field, source), 1.0 / substeps, first);
        std::mem::swap(field, first);
    }
    true
}

/// Sets the links between cells, and the sinks. Returns the most that any cell loses by them in a step.
fn link(
    equations: &mut Equations,
    resistance: &mut Field,
    reaction: &Reaction,
    (seams, barrier): (&Seams, &Barrier),
) -> f32 {
    let (size, cells) = (seams.size, Rect::cells(seams.size));
    seams.fill_centres(resistance);
    equations.wrap = seams.cells();
    let Equations { links, own, inverse: is_in, .. } = equations;
    let fields: [_; AXES + 2] = listed![&mut *links, [&mut *own, is_in]];
    each_strip(fields, size[1] + 1, |strip, mut to| {
        to.iter_mut().for_each(|to| to.clear(strip.clone()));
        vectorized!(simd => each_axis!(axis => {
            let faces = cells.with(axis, if seams.wraps[axis] { 0..size[axis] + 1 } else { 1..size[axis] });
            for row in faces.rows_in(&strip) {
                let run = Run::new(simd, row, faces.columns());
                let (resistance, mut links) = (resistance.with_below(run), to[axis].write(run));
                for b in run.blocks() {
                    links.set(b, run.clip(b, 2.0 / (resistance.get(b) + resistance.toward(b, axis, -1))));
                }
            }
        }));
        for row in cells.rows_in(&strip) {
            to[AXES]
                .row_mut(row, cells.columns())
                .copy_from_slice(reaction.sink.row(row, cells.columns()));
            to[AXES + 1].row_mut(row, cells.columns()).fill(1.0);
        }
    });
    for (axis, links) in links.iter_mut().enumerate() {
        own_runs(&barrier.closed[axis])
            .iter()
            .for_each(|(row, span)| links.row_mut(*row, span.clone()).fill(0.0));
        if seams.wraps[axis] && (axis != 1 || seams.slide == 0.0) {
            if axis == 1 {
                seams.fetch_halo([&mut *links], [0, 1]);
            }
            for last in cells.with(axis, size[axis]..size[axis] + 1).own().nodes() {
                links[last] = links[last.with(axis, 0)];
            }
        }
    }
    equations.join_links();
    let Equations { links, own, .. } = &*equations;
    let of_strip = |strip, []: [Window; 0]| {
        vectorized!(simd => {
            let mut most = splat(simd, 0.0);
            for row in cells.rows_in(&strip) {
                let run = Run::new(simd, row, cells.columns());
                let (own, links) = (own.along(run), per_axis!(axis => links[axis].with_above(run)));
                for b in run.blocks() {
                    let all = summed(per_axis!(k => links[k].get(b) + links[k].toward(b, k, 1)));
                    most = most.max(run.clip(b, own.get(b) + all));
                }
            }
            most.reduce_max()
        })
    };
    reduce_strips([], size[1], of_strip, f32::max)
}

/// Makes `to` what `field` is after this `share` of the step.
fn substep(
    equations: &Equations,
    (field, source): (&mut Field, &Field),
    share: f32,
    to: &mut Field,
) {
    equations.wrap.fill(field, 0.0);
    let cells = Rect::cells(equations.wrap.size);
    each_strip([to], cells.high[1], |strip, [mut to]| {
        vectorized!(simd => for row in cells.rows_in(&strip) {
            let run = Run::new(simd, row, cells.columns());
            let (stencil, c) = (equations.row(run), field.around(run, 1));
            let (source, mut to) = (source.along(run), to.write(run));
            for b in run.blocks() {
                let new = c.get(b) + (source.get(b) - stencil.apply(&c, b)) * share;
                to.set(b, (new.simd_gt(TRACE) & run.live(b)).select(new, splat(simd, 0.0)));
            }
        });
    });
}

/// Calls `work` on the rows of `to`, with those of `from`, and returns the sums of its results.
fn each_row<const N: usize, const M: usize>(
    size: [i32; AXES],
    (to, from): ([&mut Field; N], [&Field; M]),
    work: impl Fn([&mut [f32]; N], [&[f32]; M]) -> [f64; 2] + Sync,
) -> [f64; 2] {
    let cells = Rect::cells(size);
    let of_strip = |strip, mut to: [Window; N]| {
        let rows = cells.rows_in(&strip).map(|row| {
            work(
                to.each_mut().map(|it| it.row_mut(row, cells.columns())),
                from.map(|it| it.row(row, cells.columns())),
            )
        });
        rows.fold([0.0; 2], added)
    };
    reduce_strips(to, size[1], of_strip, added)
}

/// Makes `to` the left-hand side for `x`, and returns its product with `x`.
fn multiply(equations: &Equations, x: &mut Field, to: &mut Field) -> f64 {
    equations.wrap.fill(x, 0.0);
    let cells = Rect::cells(equations.wrap.size);
    let of_strip = |strip, [mut to]: [Window; 1]| {
        vectorized!(simd => {
            let mut sum = 0.0;
            for row in cells.rows_in(&strip) {
                let (run, mut products) = (Run::new(simd, row, cells.columns()), splat(simd, 0.0));
                let (stencil, x, mut to) = (equations.row(run), x.around(run, 1), to.write(run));
                for b in run.blocks() {
                    to.set(b, run.clip(b, stencil.apply(&x, b)));
                    products += run.clip(b, to.get(b) * x.get(b));
                }
                sum += f64::from(total(products));
            }
            [sum]
        })
    };
    reduce_strips([to], cells.high[1], of_strip, added)[0]
}

fn dot(first: &[f32], second: &[f32]) -> f64 {
    first.iter().zip(second).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
}

/// The backward Euler step, by conjugate gradients with a multigrid cycle. `held` has the cells beside
/// held sides, each with its link and the concentration there. Returns whether it has converged.
fn solve(
    grid: &mut Multigrid,
    (field, source): (&mut Field, &mut Field),
    held: &[(Node, f32, f32)],
    [residual, direction, product]: [&mut Field; 3],
) -> bool {
    let size = grid.equations().wrap.size;
    let [content, _] = each_row(
        size,
        ([&mut *source, &mut grid.equations_mut().own], [field]),
        |[source, own], [c]| {
            own.iter_mut().for_each(|own| *own += 1.0);
            source.iter_mut().zip(c).for_each(|(source, c)| *source += c);
            [source.iter().map(|&it| f64::from(it)).sum(), 0.0]
        },
    );
    // Concentrations are taken in units of a usual one, or their squares could leave the range of an `f32`.
    let mean = content / Rect::cells(size).count() as f64;
    let unit = ranks::reduce(held.iter().map(|it| f64::from(it.2)).fold(mean, f64::max), f64::max);
    if unit < f64::from(TRACE) {
        return true;
    }
    let inverse = (1.0 / unit) as f32;
    each_row(size, ([&mut *field], []), |[c], []| {
        c.iter_mut().for_each(|c| *c *= inverse);
        [0.0; 2]
    });
    grid.prepare(&held.iter().map(|&(cell, link, _)| (cell, link, link)).collect::<Vec<_>>());
    multiply(grid.equations(), field, product);
    each_strip([&mut *residual, &mut *direction], size[1] + 1, |strip, mut to| {
        to.iter_mut().for_each(|to| to.clear(strip.clone()));
    });
    each_row(size, ([&mut *residual], [source, product]), |[residual], [source, product]| {
        residual
            .iter_mut()
            .zip(source)
            .zip(product)
            .for_each(|((to, source), product)| *to = source * inverse - product);
        [0.0; 2]
    });
    held.iter().for_each(|&(cell, link, value)| residual[cell] += link * (value * inverse));

    let (mut last, mut goal) = (f64::INFINITY, None);
    for iteration in 0.. {
        grid.cycle(residual);
        let [error, _] =
            each_row(size, ([], [residual, grid.solution()]), |[], [r, z]| [dot(r, z), 0.0]);
        let rounding = 1e-14 * Rect::cells(size).count() as f64;
        if error <= *goal.get_or_insert((error * TOLERANCE).max(rounding)) {
            break;
        }
        let kept = (error / std::mem::replace(&mut last, error)) as f32;
        each_row(size, ([&mut *direction], [grid.solution()]), |[p], [z]| {
            p.iter_mut().zip(z).for_each(|(p, z)| *p = z + kept * *p);
            [0.0; 2]
        });
        let way = (error / multiply(grid.equations(), direction, product)) as f32;
        if !way.is_finite() || iteration == MOST_ITERATIONS {
            return false;
        }
        each_row(size, ([&mut *field, &mut *residual], [direction, product]), |[c, r], [p, q]| {
            c.iter_mut().zip(p).for_each(|(c, p)| *c += way * p);
            r.iter_mut().zip(q).for_each(|(r, q)| *r -= way * q);
            [0.0; 2]
        });
    }

    // The sum of all equations says how much there must be, whatever the error of the solve.
    let [found, _] = each_row(size, ([&mut *field], [&grid.equations().own]), |[c], [own]| {
        c.iter_mut().for_each(|c| *c = c.max(0.0));
        [dot(c, own), 0.0]
    });
    let mut brought = Tally::default();
    held.iter().for_each(|it| brought.add(0, it.0[1], || [f64::from(it.1) * f64::from(it.2)]));
    let due = content + brought.totals(1)[0][0];
    let factor = if found > 0.0 { due / found } else { 0.0 };
    each_row(size, ([field], []), |[c], []| {
        c.iter_mut().for_each(|c| {
            *c = Some((f64::from(*c) * factor) as f32).filter(|&c| c > TRACE).unwrap_or(0.0)
        });
        [0.0; 2]
    });
    true
}
