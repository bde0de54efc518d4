//! Solids that pass a side of the box: through a periodic seam, or out for good.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Axial, Rect, per_axis};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::state::{Blur, Body, LevelSet, ReferenceMap, Squirmer, Touches};
use super::transport;

/// Moves a solid whose centre has passed a periodic seam to the copy of it that is in the box.
pub(crate) fn bring_home(
    (seams, blur): (Res<Seams>, Res<Blur>),
    mut solids: Query<(&mut Body, &mut LevelSet, &mut ReferenceMap, &mut Touches)>,
) {
    /// How far past the seam the centre must be, lest a solid that lies on it go to and fro.
    const SLACK: f64 = 2.0;
    if seams.wraps == [false; AXES] {
        return;
    }
    let size = seams.size.map(f64::from);
    let passed = |at: f64, axis: usize| {
        let outside = seams.wraps[axis] && !(-SLACK..size[axis] + SLACK).contains(&at);
        if outside { at.div_euclid(size[axis]) } else { 0.0 }
    };
    for (mut body, mut set, mut map, mut touches) in &mut solids {
        let centre = set.rect.centre();
        let laps = passed(centre[1], 1);
        let slid = -laps * seams.slide;
        let across = per_axis!(axis => -passed(centre.toward(0, slid)[axis], axis) * size[axis]);
        if across == [0.0; AXES] {
            continue;
        }
        let exact = across.toward(0, slid);
        let whole = exact.map(|by| by.round() as i32);
        set.shift(whole);
        map.carried_mut().into_iter().for_each(|field| field.shift(whole));
        for touch in &mut touches.0 {
            touch.at = touch.at.plus(whole.map(|by| by as f32));
        }
        if exact[0] != f64::from(whole[0]) {
            transport::nudge(
                &body,
                &mut set,
                &mut map,
                (exact[0] - f64::from(whole[0])) as f32,
                *blur,
            );
        }
        body.unwrap = body.unwrap.minus(across);
        body.laps += laps as i32;
        body.last_velocity.take_if(|_| laps != 0.0 && seams.slide_speed != 0.0);
    }
}

/// Whether a part of a solid is beyond a side, at a place where that is an outlet.
pub(crate) fn is_leaving(seams: &Seams, sides: &Sides, set: &LevelSet) -> bool {
    if seams.extent().intersection(set.rect) == set.rect {
        return false;
    }
    let bounds = set.bounds(0.0);
    seams.sides().any(|(axis, end)| {
        let is_beyond = [bounds.low[axis] < 0, bounds.high[axis] > seams.size[axis] + 1][end];
        is_beyond
            && bounds.with(axis, 0..1).nodes().any(|node| sides.to_wall(axis, end, node) > 0.0)
    })
}

/// Removes the solids that have left through an outlet. A squirmer has left with its middle, since
/// nothing beyond the side would drive the rest out.
pub(crate) fn remove_leavers(
    (seams, sides, blur): (Res<Seams>, Res<Sides>, Res<Blur>),
    solids: Query<(Entity, &LevelSet, Has<Squirmer>), With<Body>>,
    mut commands: Commands,
) {
    for (entity, set, squirms) in &solids {
        let gone = |rect: Rect| seams.extent().intersection(rect).is_empty();
        let is_past = |(axis, end): (usize, usize)| {
            let middle = set.rect.centre()[axis];
            [middle < 0.0, middle > f64::from(seams.size[axis])][end]
        };
        let is_out = (squirms && seams.sides().any(is_past))
            || (gone(set.rect.grown(-2 * blur.margin())) && gone(set.bounds(0.0)));
        if is_out && is_leaving(&seams, &sides, set) {
            commands.entity(entity).despawn();
        }
    }
}
