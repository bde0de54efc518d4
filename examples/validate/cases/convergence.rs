//! The paper's convergence study: the rotor at t = 0.4 against a much finer grid.

use mollify::Scene;
use mollify::measure::Frame;
use mollify::scene::Point;

use crate::Result;
use crate::plot::Plot;
use crate::report::Report;
use crate::report::Target::AtLeast;
use crate::run::{builtin, distance, order, start};

const NAMES: [&str; 6] =
    ["v", "ξ", "p in the fluid", "p in the solid", "q in the fluid", "q in the solid"];

/// Where the inflow and the outflow jump. The exact stress grows like 1/r toward these points.
const JUMPS: [(f64, f64); 4] = [(-2.0, 0.0), (0.0, 2.0), (-2.0, -2.0), (2.0, 2.0)];
/// Wider than the blur of the coarsest grid.
const MARGIN: f64 = 0.1;

fn rotor(cells: usize) -> Result<Frame> {
    Ok(start(&builtin("rotor", cells)?)?.look_at(0.4, |look| look.frame())?)
}

/// u, v, p and q at a point, from the four cells round it.
fn read(frame: &Frame, point: (f64, f64)) -> [f64; 4] {
    let (cells, spacing) = (frame.domain().cells, frame.domain().spacing());
    let [(i, s), (j, t)] = [point.0, point.1].map(|at| {
        let at = (at + 2.0) / spacing - 0.5;
        let cell = (at as usize).min(cells - 2);
        (cell, at - cell as f64)
    });
    let at = |field: &[f32]| {
        let along = |k: usize| (1.0 - s) * f64::from(field[k]) + s * f64::from(field[k + 1]);
        (1.0 - t) * along(j * cells + i) + t * along((j + 1) * cells + i)
    };
    let ([u, v], [normal, shear]) = (frame.velocity(), frame.deviatoric_stress());
    [at(u), at(v), at(frame.pressure()), at(normal).hypot(at(shear))]
}

/// The L2 errors in the order of `NAMES`, over the cells that are not `left_out`.
fn errors(coarse: &Frame, fine: &Frame, left_out: &dyn Fn(Point) -> bool) -> [f64; 6] {
    let (cells, spacing) = (coarse.domain().cells, coarse.domain().spacing());
    let centre = |k: usize| (k as f64 + 0.5) * spacing - 2.0;
    let mut squares = [0.0; 6];
    for point in (0..cells * cells).map(|k| (centre(k % cells), centre(k / cells))) {
        if left_out(point) {
            continue;
        }
        let (ours, exact) = (read(coarse, point), read(fine, point));
        let [u, v, p, q] = std::array::from_fn(|k| (ours[k] - exact[k]).powi(2));
        let material = coarse.material_at(point);
        squares[0] += u + v;
        if let Some(((_, ours), (_, exact))) = material.zip(fine.material_at(point)) {
            squares[1] += distance(ours, exact).powi(2);
        }
        squares[2 + usize::from(material.is_some())] += p;
        squares[4 + usize::from(material.is_some())] += q;
    }
    squares.map(|sum: f64| sum.sqrt() / cells as f64)
}

pub fn convergence(report: &mut Report) -> Result {
    let grids = report.pick(&[75, 100, 150, 200][..], &[200, 225, 300, 360, 450, 600, 900]);
    let fine = rotor(report.pick(500, 3600))?;
    let coarse = grids.iter().map(|&cells| rotor(cells)).collect::<Result<Vec<_>>>()?;
    let curves = |left_out: &dyn Fn(Point) -> bool| -> [Vec<(f64, f64)>; 6] {
        let all: Vec<_> = coarse.iter().map(|frame| errors(frame, &fine, left_out)).collect();
        std::array::from_fn(|k| grids.iter().zip(&all).map(|(&n, e)| (n as f64, e[k])).collect())
    };
    let mut plot = Plot::new("cells", "L2 error").logarithmic([true; 2]);
    // The paper fits its orders to the four finest grids.
    let fitted = grids.len() - 4;
    report.on_grids(&grids[fitted..]);
    let known = [None, None, None, Some(0.7513), Some(0.742), Some(0.7236)];
    let all = NAMES.into_iter().zip(curves(&|_| false)).zip(known);
    for ((name, curve), known) in all.take(report.pick(2, 6)) {
        report
            .row(format!("order of {name}"), order(&curve[fitted..]), AtLeast(1.0))
            .misses_at(known);
        plot.add(name, curve.clone(), curve);
    }
    if report.is_full() {
        let rotor = Scene::builtin("rotor")?.solids.remove(0);
        // The exact stress jumps at the pivot's rim, as it does at the outline.
        let (pivot, radius) = rotor.anchors[0].disk();
        let is_near_a_jump = |point| {
            let from_rims = [rotor.shape.distance(point), distance(point, pivot) - radius];
            let mut from_all = JUMPS.map(|jump| distance(point, jump)).into_iter().chain(from_rims);
            from_all.any(|distance| distance.abs() < MARGIN)
        };
        for (name, curve) in NAMES.into_iter().zip(curves(&is_near_a_jump)).skip(2) {
            let what = format!("order of {name}, away from the jumps");
            report.row(what, order(&curve[fitted..]), AtLeast(1.0));
        }
    }
    report.plot("convergence", plot);
    Ok(())
}
