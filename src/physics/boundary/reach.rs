//! Where each rank's solids lie, which need not be in its own slabs, and fetching the flow from there.

use std::f64::consts::TAU;
use std::ops::Range;

use bevy_ecs::prelude::*;

use super::seams::Seams;
use super::space::grid::{Field, GHOSTS, Rect, fetch_fields, halo};
use super::space::physics::state::{Fluid, LevelSet, Mixture, Tethers};
use crate::ranks::{self, Cuts};

/// For each rank, slabs that go on beyond a periodic seam. They hold until a patch moves.
#[derive(Resource, Default)]
pub(crate) struct Reach {
    /// Those under its solids, with what a stencil adds.
    pub(super) all: Vec<Range<i32>>,
    /// Those under the solids that have anchors.
    anchored: Vec<Range<i32>>,
}

impl Reach {
    pub fn of<'a>(
        seams: &Seams,
        solids: impl Iterator<Item = (&'a LevelSet, &'a Tethers)>,
    ) -> Self {
        if !ranks::are_many() {
            return Self::default();
        }
        let (solids, height) = (Vec::from_iter(solids), f64::from(seams.size[1]));
        // The copies of the patches that lie nearest together round a periodic box.
        let ways = solids.iter().map(|it| (TAU * it.0.rect.centre()[1] / height).sin_cos());
        let (sin, cos) = ways.fold((0.0_f64, 0.0), |sum, way| (sum.0 + way.0, sum.1 + way.1));
        let (middle, mut all, mut anchored) = (sin.atan2(cos) / TAU, Rect::EMPTY, Rect::EMPTY);
        for (set, tethers) in solids {
            let laps = set.rect.centre()[1] / height - middle;
            let by = if seams.wraps[1] { laps.round() as i32 * seams.size[1] } else { 0 };
            let rect = set.rect.with(1, set.rect.low[1] - by..set.rect.high[1] - by);
            all = all.union(rect);
            anchored = if tethers.0.is_empty() { anchored } else { anchored.union(rect) };
        }
        let slabs = |rect: Rect| if rect.is_empty() { 0..0 } else { rect.grown(GHOSTS).slabs() };
        let (all, anchored) = ranks::gather((slabs(all), slabs(anchored))).into_iter().unzip();
        Self { all, anchored }
    }

    /// Makes `fields` right under all solids of this rank.
    pub fn fetch<'a>(&self, seams: &Seams, fields: impl IntoIterator<Item = &'a mut Field>) {
        fetch_fields(fields, |rank| seams.in_grid(self.all[rank].clone()));
    }

    /// The same under those that have anchors.
    pub fn fetch_for_anchors<'a>(
        &self,
        seams: &Seams,
        fields: impl IntoIterator<Item = &'a mut Field>,
    ) {
        fetch_fields(fields, |rank| seams.in_grid(self.anchored[rank].clone()));
    }
}

pub(crate) fn find(
    seams: Res<Seams>,
    solids: Query<(&LevelSet, &Tethers)>,
    mut reach: ResMut<Reach>,
) {
    *reach = Reach::of(&seams, solids.iter());
}

/// Lets a rank measure cells up to [`GHOSTS`] beyond its slabs.
pub(crate) fn fetch_for_measuring(
    seams: Res<Seams>,
    (mut fluid, mut mixture): (ResMut<Fluid>, ResMut<Mixture>),
) {
    let (cuts, ny) = (Cuts::now(), seams.size[1]);
    let near = halo(&cuts, (ny, seams.wraps[1]), [GHOSTS + 1; 2]);
    let with_ghosts = |slabs: Range<i32>| match (slabs.start, slabs.end) {
        (start, end) if start >= end => slabs,
        (start, end) => {
            (if start == 0 { -GHOSTS } else { start })..if end >= ny {
                ny + 1 + GHOSTS
            } else {
                end
            }
        }
    };
    let Fluid { velocity, compression, settled, stress, solutes, .. } = &mut *fluid;
    let fields = velocity
        .iter_mut()
        .chain([compression, settled])
        .chain(stress)
        .chain(solutes)
        .chain(mixture.fields_mut());
    fetch_fields(fields, |rank| near(rank).map(with_ghosts));
}
