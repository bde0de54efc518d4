//! Advection, by Koren's limited fluxes and Heun's method. Neither makes a new least value.

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, Rect, Row, Run, Vector, Window, each_axis, each_strip, per_axis,
    reduce_strips, slid_row, splat, summed, vectorized,
};
use super::space::physics::boundary::Seams;
use super::workspace::{Port, TRACE, Workspace};
use crate::ranks;

/// The velocity of one step.
pub(super) struct Flow<'a> {
    seams: &'a Seams,
    velocity: &'a [Field; AXES],
    /// The step is taken in this many parts, of this length.
    parts: u32,
    dt: f32,
}

impl<'a> Flow<'a> {
    pub fn new(seams: &'a Seams, velocity: &'a [Field; AXES], dt: f32) -> Self {
        /// A face has at most twice its cell's concentration, so a cell may pour out half of itself.
        const MOST_OUTFLOW: f32 = 0.5;
        /// No step that a run survives is near this.
        const MOST_PARTS: u32 = 256;
        let cells = Rect::cells(seams.size);
        let of_strip = |strip, []: [Window; 0]| {
            vectorized!(simd => {
                let mut most = splat(simd, 0.0);
                for row in cells.rows_in(&strip) {
                    let run = Run::new(simd, row, cells.columns());
                    let faces = per_axis!(axis => velocity[axis].with_above(run));
                    for b in run.blocks() {
                        let out = per_axis!(k => faces[k].toward(b, k, 1).max(0.0) - faces[k].get(b).min(0.0));
                        most = most.max(run.clip(b, summed(out)));
                    }
                }
                most.reduce_max()
            })
        };
        let outflow = reduce_strips([], seams.size[1], of_strip, f32::max);
        let parts = ((outflow * dt / MOST_OUTFLOW).ceil() as u32).min(MOST_PARTS);
        Self { seams, velocity, parts, dt: dt / parts.max(1) as f32 }
    }

    pub fn carry(&self, field: &mut Field, ports: &[Port], work: &mut Workspace) {
        let Workspace { faces: fluxes, cells: [guess, _], .. } = work;
        for _ in 0..self.parts {
            self.find_fluxes(field, ports, fluxes);
            self.pour(field, fluxes, (guess, 1.0));
            self.find_fluxes(guess, ports, fluxes);
            self.pour(guess, fluxes, (field, 0.5));
        }
    }

    /// What passes each face in one part of the step.
    fn find_fluxes(&self, field: &mut Field, ports: &[Port], fluxes: &mut [Field; AXES]) {
        let Seams { size, wraps, slide, .. } = *self.seams;
        self.seams.fill_centres(field);
        let (field, cells) = (&*field, Rect::cells(size));
        each_strip(fluxes.each_mut(), size[1] + 1, |strip, mut fluxes| {
            vectorized!(simd => each_axis!(axis => {
                let faces = Rect::cells(size.toward(axis, 1));
                for row in faces.rows_in(&strip) {
                    let run = Run::new(simd, row, faces.columns());
                    let (c, speed, mut to) = (field.around(run, 2), self.velocity[axis].along(run), fluxes[axis].write(run));
                    for b in run.blocks() {
                        let ([p, q, r, s, _], way) = (c.line(b, axis), speed.get(b) * self.dt);
                        let is_forward = way.simd_gt(0.0);
                        let line = [is_forward.select(p, s), is_forward.select(q, r), is_forward.select(r, q)];
                        to.set(b, way * at_face(line));
                    }
                }
            }));
        });
        for port in ports {
            let way = self.velocity[port.axis][port.face] * self.dt;
            let enters = (way > 0.0) == (port.end == 0);
            // An inlet brings none but what is held there. What an outlet draws back is as it left.
            let unheld = if port.is_open || !enters { field[port.cell()] } else { 0.0 };
            fluxes[port.axis][port.face] = way * port.held.filter(|_| enters).unwrap_or(unheld);
        }
        self.seams.fetch_halo(&mut fluxes[1..2], [0, 1]);
        let (has_bottom, has_top) = (ranks::is_own(0), ranks::is_own(size[1]));
        for axis in (0..AXES).filter(|&axis| wraps[axis] && (axis != 1 || has_bottom || has_top)) {
            let first = cells.with(axis, 0..1);
            if axis == 1 && slide != 0.0 {
                first.rows().for_each(|row| self.cross_seam(field, row, &mut fluxes[1]));
            } else {
                (if axis == 1 { first } else { first.own() }).nodes().for_each(|face| {
                    fluxes[axis][face.with(axis, size[axis])] = fluxes[axis][face]
                });
            }
        }
    }

    /// A face on a sliding seam lies on two cells of the top row, and each of them gives its own.
    fn cross_seam(&self, field: &Field, bottom: Row, flux: &mut Field) {
        let (columns, ny) = (0..self.seams.size[0], self.seams.size[1]);
        let of = |j: i32| field.row(Row { j, ..bottom }, columns.clone());
        let ways =
            self.velocity[1].row(bottom, columns.clone()).iter().map(|speed| speed * self.dt);
        let rising: Vec<_> = ways.clone().map(|way| way.max(0.0)).collect();
        let sinking: Vec<_> = ways.zip(of(0)).map(|(way, c)| way.min(0.0) * c).collect();
        for (i, to) in flux.row_mut(bottom, columns.clone()).iter_mut().enumerate() {
            *to = rising[i] * of(-1)[i] + sinking[i];
        }
        let [rising, sinking] = [rising, sinking].map(|row| {
            let mut slid = vec![0.0; row.len()];
            slid_row(&mut slid, &row, 0, self.seams.slide, 0.0);
            slid
        });
        for (i, to) in flux.row_mut(Row { j: ny, ..bottom }, columns.clone()).iter_mut().enumerate()
        {
            *to = rising[i] * of(ny - 1)[i] + sinking[i];
        }
    }

    /// Moves `to` by this `share` of the way to what the `fluxes` leave of `from`.
    fn pour(&self, from: &Field, fluxes: &[Field; AXES], (to, share): (&mut Field, f32)) {
        let cells = Rect::cells(self.seams.size);
        each_strip([to], cells.high[1], |strip, [mut to]| {
            vectorized!(simd => for row in cells.rows_in(&strip) {
                let run = Run::new(simd, row, cells.columns());
                let (from, mut to) = (from.along(run), to.write(run));
                let fluxes = per_axis!(axis => fluxes[axis].with_above(run));
                for b in run.blocks() {
                    let left = from.get(b) - summed(per_axis!(k => fluxes[k].toward(b, k, 1) - fluxes[k].get(b)));
                    let new = if share == 1.0 { left } else { to.get(b) + (left - to.get(b)) * share };
                    to.set(b, (new.simd_gt(TRACE) & run.live(b)).select(new, splat(simd, 0.0)));
                }
            });
        });
    }
}

/// The value on the face by which the flow leaves the middle one of three cells.
#[inline(always)]
fn at_face<S: Simd>([before, own, after]: [Vector<S>; 3]) -> Vector<S> {
    let (behind, ahead) = (own - before, after - own);
    let smooth = (behind + ahead * 2.0) * (1.0 / 6.0);
    own + behind.min(ahead).min(smooth).max(0.0) + behind.max(ahead).max(smooth).min(0.0)
}
