//! The forces along outlines, from their patches to the grid.

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use super::space::grid::{
    AXES, Axial, COMPONENTS, TENSOR, each_by_row, each_strip, per_axis, per_component,
};
use super::space::physics::boundary::{Layout, Seams};
use super::space::physics::state::{Forcing, Guest, LevelSet, SurfaceForce};

pub(super) fn clear(mut solids: Query<(&LevelSet, &mut SurfaceForce)>) {
    each_by_row(
        &mut solids,
        |solid| solid.0.row(),
        |(set, force)| force.parts.iter_mut().for_each(|part| part.reset(set.rect, 0.0)),
    );
}

/// Adds them to the step's forces.
pub(crate) fn deposit(
    (seams, layout): (Res<Seams>, Res<Layout>),
    solids: Query<(&LevelSet, &SurfaceForce), Allow<Guest>>,
    mut forcing: ResMut<Forcing>,
) {
    if solids.is_empty() {
        return;
    }
    let faces = seams.faces();
    each_strip(forcing.force.each_mut(), faces.high[1], |strip, mut all| {
        let within = faces.with(1, strip.clone());
        for image in layout.solids_in_strip(strip.start) {
            // A guest that exerts none has empty fields.
            let found = solids.get(image.entity).ok().filter(|it| it.1.parts[0].bytes() > 0);
            let Some((set, force)) = found else { continue };
            for (by, weight) in image.parts() {
                let (shown, back) = (set.rect.moved(by).intersection(within), by.times(-1));
                for row in shown.rows().filter(|_| !shown.is_empty()) {
                    for (to, from) in all.iter_mut().zip(&force.parts) {
                        let from = from.row(row.moved(back), shown.moved(back).columns());
                        let to = to.row_mut(row, shown.columns()).iter_mut();
                        to.zip(from).for_each(|(to, from)| *to += weight * from);
                    }
                }
            }
        }
    });
}

impl SurfaceForce {
    /// The sum over all cells of the stress whose divergence it is.
    pub(crate) fn virial(&self, set: &LevelSet, size: [i32; AXES]) -> [f64; TENSOR] {
        // Of an endless solid, one period counts.
        let period = (0..AXES).filter(|&axis| set.endless[axis]);
        let period = period.fold(set.rect, |rect, axis| rect.with(axis, 0..size[axis]));
        let mut moments = [[0.0; AXES]; AXES];
        for face in period.intersection(set.rect).nodes() {
            for (axis, moment) in moments.iter_mut().enumerate() {
                let at = face.map(f64::from).minus(set.rect.centre());
                let at = per_axis!(k => at[k] + if k == axis { 0.0 } else { 0.5 });
                *moment = moment.minus(at.times(f64::from(self.parts[axis][face])));
            }
        }
        per_component!(k => {
            let [a, b] = COMPONENTS[k];
            moments[a][b].midpoint(moments[b][a])
        })
    }
}
