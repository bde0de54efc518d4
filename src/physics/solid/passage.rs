//! Solids that pass a side of the box: through a periodic seam, or out for good.

use bevy_ecs::prelude::*;

use super::space::grid::Rect;
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::state::{Blur, Body, LevelSet, ReferenceMap, Touches};
use super::transport;

/// Moves a solid whose centre has passed a periodic seam to the copy of it that is in the box.
pub(crate) fn bring_home(
    (seams, blur): (Res<Seams>, Res<Blur>),
    mut solids: Query<(&mut Body, &mut LevelSet, &mut ReferenceMap, &mut Touches)>,
) {
    /// How far past the seam the centre must be, lest a solid that lies on it go to and fro.
    const SLACK: f64 = 2.0;
    if seams.wraps == [false; 2] {
        return;
    }
    let size = seams.size.map(f64::from);
    let passed = |at: f64, axis: usize| {
        let outside = seams.wraps[axis] && !(-SLACK..size[axis] + SLACK).contains(&at);
        if outside { at.div_euclid(size[axis]) } else { 0.0 }
    };
    for (mut body, mut set, mut map, mut touches) in &mut solids {
        let [x, y] = set.rect.centre();
        let laps = passed(y, 1);
        let slid = -laps * seams.slide;
        let across = -passed(x + slid, 0) * size[0];
        if laps == 0.0 && across == 0.0 {
            continue;
        }
        let (di, dj) = ((slid + across).round(), -laps * size[1]);
        set.shift(di as i32, dj as i32);
        map.carried_mut().into_iter().for_each(|field| field.shift(di as i32, dj as i32));
        for touch in &mut touches.0 {
            touch.at = [touch.at[0] + di as f32, touch.at[1] + dj as f32];
        }
        if slid + across != di {
            transport::nudge(&body, &mut set, &mut map, (slid + across - di) as f32, *blur);
        }
        body.unwrap = [body.unwrap[0] - across, body.unwrap[1] - dj];
        body.laps += laps as i32;
    }
}

/// Whether a part of a solid is beyond a side, at a place where that is an outlet.
pub(crate) fn is_leaving(seams: &Seams, sides: &Sides, set: &LevelSet) -> bool {
    if seams.extent().intersection(set.rect) == set.rect {
        return false;
    }
    let bounds = set.bounds(0.0);
    let spans = [bounds.columns(), bounds.rows()];
    let through = |axis: usize, end: usize| {
        let is_beyond = [spans[axis].start < 0, spans[axis].end > seams.size[axis] + 1][end];
        is_beyond && spans[1 - axis].clone().any(|node| sides.to_wall(axis, end, node) > 0.0)
    };
    (0..2).any(|axis| !seams.wraps[axis] && (through(axis, 0) || through(axis, 1)))
}

/// Removes the solids that have left through an outlet.
pub(crate) fn remove_leavers(
    (seams, sides, blur): (Res<Seams>, Res<Sides>, Res<Blur>),
    solids: Query<(Entity, &LevelSet), With<Body>>,
    mut commands: Commands,
) {
    for (entity, set) in &solids {
        let gone = |rect: Rect| seams.extent().intersection(rect).is_empty();
        if gone(set.rect.grown(-2 * blur.margin()))
            && is_leaving(&seams, &sides, set)
            && gone(set.bounds(0.0))
        {
            commands.entity(entity).despawn();
        }
    }
}
