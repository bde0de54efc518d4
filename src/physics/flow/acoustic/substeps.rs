//! Sound and viscosity: the fast, linear part of the equations, in many short substeps.
//!
//! Several substeps sweep the grid together, each one slab behind the last, so a slab is fetched once
//! for all of them. Where slabs are too large for the cache, a sweep takes one tile of their rows at
//! a time, and each substep is a row behind too. Threads first take trapezoids of slabs and substeps
//! that need nothing from each other, and then the triangles left between those.
//!
//! Ranks share the triangles at their cuts. In each substep one slab of the velocity is passed down, and
//! one of the stress up.
//!
//! How the work is cut changes no value, so it may depend on the machine.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::pace::Pace;
use super::space::grid::{
    AXES, Axial, CACHE, Field, GHOSTS, Rect, UNIT, Window, each_piece, each_timed_share, fetch,
    halo, joined, listed, others, pair_of, per_axis, per_other, shares, side_by_side,
};
use super::space::physics::boundary::{Barrier, Halves, Seams, Sides};
use super::space::physics::state::{Clock, Fluid, Forcing, Mixture, Settings};
use super::substep::{COEFFICIENTS, FIELDS, Kernel, STRESS, State};
use crate::ranks::{self, Cuts};

/// The rows of a slab that a sweep's first substep takes. This is all of them, in every substep.
const WHOLE: Range<i32> = i32::MIN / 2..i32::MAX / 2;

/// With so few substeps in a sweep, the triangle at a side is done sooner than its rows could go to
/// another thread and back.
const SHORT: usize = 4;

/// It leaves the velocities right on all faces of this rank's cells, and the compression with the ghosts
/// that a pass fills.
pub(crate) fn advance(
    (settings, seams, sides, barrier): (Res<Settings>, Res<Seams>, Res<Sides>, Res<Barrier>),
    (mixture, forcing): (Res<Mixture>, Res<Forcing>),
    mut clock: ResMut<Clock>,
    mut fluid: ResMut<Fluid>,
) {
    let pace = Pace::new(&clock, &forcing, &fluid, settings.safety as f32);
    clock.substeps += u64::from(pace.count);
    let kernel = Kernel {
        pace,
        seams: &seams,
        sides: &sides,
        mixture: &mixture,
        forcing: &forcing,
        barrier: &barrier,
        is_right_idle: !sides.ends[0][1].is_crossed,
    };
    let Fluid { velocity, mean_velocity, compression, stress, .. } = &mut *fluid;
    if pace.memory > 0.0 {
        // The edges on a cut are updated with the slab below it.
        seams.fetch_halo(&mut stress[AXES..], [0, 1]);
    }
    let mut fields = listed![velocity, mean_velocity, [compression], stress];
    let (cuts, own) = (Cuts::now(), ranks::own_of(0..seams.size[1]).len() as i32);
    let threads = rayon::current_num_threads() as i32;
    let pieces = |slabs: i32| threads.min(slabs / 12).max(1);
    let (cached, tile) = blocking(seams.size);
    let longest = |slabs: i32| (slabs / pieces(slabs) / 2 - 2).clamp(1, cached);
    // Ranks would wait for each other's trapezoids if their sweeps differed.
    let longest = longest(own).min(longest(cuts.thinnest(seams.size[1])));
    let (count, sweeps) = (pace.count as i32, pace.count.div_ceil(longest as u32) as i32);
    if own > 0 {
        for sweep in 0..sweeps {
            let substeps = count * sweep / sweeps..count * (sweep + 1) / sweeps;
            kernel.sweep(&mut fields, (&cuts, pieces(own), tile), substeps);
        }
    }
    let Fluid { velocity, mean_velocity, .. } = &mut *fluid;
    seams.fill_top_faces([&mut velocity[1], &mut mean_velocity[1]]);
}

/// The most substeps in a sweep and the rows of a slab in a tile, for which the rows that are in use
/// stay in a cache. In the plane that is half of a core's own. In space tiles that small are too short
/// for the processor to fetch ahead, so it is the core's share of the next cache.
fn blocking(size: [i32; AXES]) -> (i32, i32) {
    let row = (FIELDS + COEFFICIENTS) * size_of::<f32>() * size[0] as usize;
    if AXES == 2 {
        return ((*CACHE / 2 / row).max(4) as i32, WHOLE.end);
    }
    let rows = (8 * *CACHE / row) as i32;
    let substeps = (rows.isqrt() / 2).clamp(4, 16);
    (substeps, (rows / (substeps + 2)).max(8))
}

impl Kernel<'_> {
    fn sweep(
        &self,
        fields: &mut [&mut Field; FIELDS],
        (cuts, pieces, tile): (&Cuts, i32, i32),
        substeps: Range<i32>,
    ) {
        let own = ranks::own_of(0..self.seams.size[1]);
        let least = (2 * (substeps.len() as i32 + 2)).min(own.len() as i32 / pieces);
        let shares = shares(own.clone(), pieces as usize, least);
        let has_own_ends = substeps.len() <= SHORT && !self.seams.needs_finish();
        let trapezoid = |Range { start: low, end: high }, mut state: State| {
            self.wavefront(&mut state, substeps.clone(), tile, |m| {
                [low + m..high - 1 - m, low + m + 1..high - 1 - m]
            });
            for end in self.seams.ends_of(&(low..high)).filter(|_| has_own_ends) {
                self.at_side(&mut state, end, substeps.clone());
            }
        };
        each_timed_share(Window::deal(fields.each_mut().map(|f| f.window()), &shares), trapezoid);

        let cut = |piece: i32| shares.get(piece as usize).map_or(own.end, |share| share.start);
        let middle = |piece: i32| cut(piece).midpoint(cut(piece + 1));
        let (mut bottom, rest) =
            Window::split_all(fields.each_mut().map(|f| f.window()), middle(0));
        let (inner, mut top) = Window::split_all(rest, middle(pieces - 1));
        let triangle = |piece: i32, mut state: State| {
            let at = cut(piece);
            self.wavefront(&mut state, substeps.clone(), tile, |m| {
                [at - 1 - m..at + m, at - 1 - m..at + m + 1]
            });
        };
        let triangles = || each_piece(inner, 1..pieces, |piece| middle(piece - 1), triangle);
        if has_own_ends {
            return triangles();
        }
        // The first thread has ended at a cut and the last at the top, which so are in their caches.
        side_by_side(triangles, || self.at_ends([&mut bottom, &mut top], cuts, substeps.clone()));
    }

    /// `slabs(m)` are those of stress and of velocity that the `m`-th of `substeps` updates.
    fn wavefront(
        &self,
        state: &mut State,
        substeps: Range<i32>,
        tile: i32,
        slabs: impl Fn(i32) -> [Range<i32>; 2],
    ) {
        let last = substeps.len() as i32 - 1;
        let fronts = slabs(0)[0].start..slabs(0)[1].end.max(slabs(last)[1].end + last);
        let layers = Rect::cells(self.seams.size).layers().end;
        let tiles = ((layers + tile / 2) / tile).max(1);
        let cut = |n: i32| match n {
            0 => WHOLE.start,
            _ if n == tiles => WHOLE.end,
            _ => last + layers * n / tiles,
        };
        for (tile, front) in (0..tiles).flat_map(|n| fronts.clone().map(move |front| (n, front))) {
            for (m, substep) in (0..).zip(substeps.clone()) {
                let ([stress, velocity], j, tile) = (slabs(m), front - m, cut(tile)..cut(tile + 1));
                if stress.contains(&j) {
                    self.each_stretch(j, (m, &tile), 0, |rows| self.stress(state, rows));
                }
                if velocity.contains(&j) {
                    self.each_stretch(j, (m, &tile), 1, |rows| self.velocity(state, rows, substep));
                }
            }
        }
        let [_, velocity] = slabs(last);
        self.close(state, velocity, substeps.end - 1);
    }

    /// Fills the ghosts within and beside some `slabs` that have had a `substep`, if that was the last.
    fn close(&self, state: &mut State, slabs: Range<i32>, substep: i32) {
        if substep + 1 == self.pace.count as i32 {
            self.sides.begin_velocities(self.seams, &mut state[..2 * AXES], slabs.clone());
            let compression = &mut state[2 * AXES];
            self.seams.begin_centres(compression, slabs.clone());
            self.seams
                .ends_of(&slabs)
                .for_each(|end| self.seams.end_centres(compression, end, GHOSTS));
        }
    }

    /// Calls `update` on the rows of slab `j` that a `tile` has in the `m`-th substep: of the stress
    /// if `later` is 0, and of the velocity if it is 1.
    ///
    /// Where z is periodic, each substep begins a row further round, so that the first tile needs
    /// nothing from the last.
    #[inline(always)]
    fn each_stretch(
        &self,
        j: i32,
        (m, tile): (i32, &Range<i32>),
        later: i32,
        mut update: impl FnMut(Rect),
    ) {
        let slab = Rect::cells(self.seams.size).with(1, j..j + 1);
        if AXES == 2 {
            return update(slab);
        }
        let (n, wraps) = (slab.layers().end, self.seams.wraps[AXES - 1]);
        let all = if wraps { m + later..m + later + n } else { later - 1..n + later };
        let (mut next, end) = (all.start.max(tile.start - m), all.end.min(tile.end - m));
        while next < end {
            let first = if wraps { next % n } else { next };
            let count = if wraps { (end - next).min(n - first) } else { end - next };
            update(slab.with(AXES - 1, first..first + count));
            next += count;
        }
    }

    fn stress_of(&self, state: &mut State, slabs: Range<i32>) {
        slabs.for_each(|j| self.each_stretch(j, (0, &WHOLE), 0, |rows| self.stress(state, rows)));
    }

    fn velocity_of(&self, state: &mut State, slabs: Range<i32>, substep: i32) {
        for j in slabs.clone() {
            self.each_stretch(j, (0, &WHOLE), 1, |rows| self.velocity(state, rows, substep));
        }
        self.close(state, slabs, substep);
    }

    /// The slabs of stress and of velocity that the `m`-th substep has in the triangle at one `end` of
    /// this rank's.
    fn slabs_at(&self, end: usize, m: i32) -> [Range<i32>; 2] {
        let (ny, has_sides) = (self.seams.size[1], !self.seams.wraps[1]);
        let Range { start: low, end: high } = ranks::own_of(0..ny);
        match end {
            // The edges on the bottom side are in no other row than that below the box.
            0 => [low - i32::from(low == 0 && has_sides)..low + m, low..low + m + 1],
            _ => [high - 1 - m..high, high - 1 - m..high + i32::from(high == ny && has_sides)],
        }
    }

    /// The triangle at the side at one `end` of y, which needs nothing from the other.
    fn at_side(&self, state: &mut State, end: usize, substeps: Range<i32>) {
        for (m, substep) in (0..).zip(substeps) {
            let [stress, velocity] = self.slabs_at(end, m);
            per_other!(1, axis => self.sides.end_along(self.seams, axis, &mut state[axis], (end, 0)));
            self.stress_of(state, stress);
            self.seams.end_yy(&mut state[STRESS + 1], end);
            self.velocity_of(state, velocity, substep);
        }
    }

    /// The triangles at the two ends of this rank's slabs, with the ghosts and halos that join them.
    fn at_ends<'a>(&self, [bottom, top]: [&mut State<'a>; 2], cuts: &Cuts, substeps: Range<i32>) {
        let (seams, ny, wraps) = (self.seams, self.seams.size[1], self.seams.wraps[1]);
        let edges = others(1).map(|other| STRESS + AXES + pair_of(1, other));
        // Each of the `parts` is a field, and by how many slabs it lies above the row that updates it.
        let pass = |halves: [&mut State; 2], parts: &[(usize, i32)], depths: [i32; 2]| {
            if cuts.parts() > 1 {
                let all = halves.into_iter().flat_map(|state| state.iter_mut().enumerate());
                let windows = all.filter_map(|(k, window)| {
                    let (above, mut window) =
                        (parts.iter().find(|it| it.0 == k)?.1, window.borrowed());
                    window.shift(UNIT[1].times(-above));
                    Some(window)
                });
                fetch(&mut windows.collect::<Vec<_>>(), cuts, halo(cuts, (ny, wraps), depths));
            }
        };
        let across_y: [_; AXES] = listed![[(STRESS + 1, 0)], edges.map(|k| (k, 1))];
        for (m, substep) in (0..).zip(substeps) {
            let [[low_stress, low], [high_stress, high]] = [0, 1].map(|end| self.slabs_at(end, m));
            pass([bottom, top], &per_axis!(axis => (axis, 0)), [0, 1]);
            for (axis, (bottom, top)) in bottom.iter_mut().zip(&mut *top).enumerate().take(AXES) {
                if axis != 1 {
                    self.sides.fill_slabs(seams, axis, &mut Halves { bottom, top }, 0);
                } else if wraps {
                    seams.copy_up(&mut Halves { bottom, top }, 0, 0.0);
                }
            }
            self.stress_of(bottom, low_stress);
            self.stress_of(top, high_stress);
            pass([bottom, top], &across_y, [1, 0]);

            seams.fill_yy(&mut Halves {
                bottom: &mut bottom[STRESS + 1],
                top: &mut top[STRESS + 1],
            });
            for k in edges.into_iter().filter(|_| wraps) {
                seams.copy_down(&mut Halves { bottom: &mut bottom[k], top: &mut top[k] }, 0, 0.0);
            }
            self.velocity_of(bottom, low, substep);
            self.velocity_of(top, high, substep);
        }
    }
}
