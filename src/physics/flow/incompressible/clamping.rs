//! The shear between a bonded solid and a side.
//!
//! The blend leaves the edges on the sides to the fluid, so each node there gets a spring along each
//! axis of the side instead.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Axial, Node, Rect, UNIT, others, pair_of};
use super::space::physics::boundary::{Bonds, Reach, Seams, Sides};
use super::space::physics::state::{Body, Clock, ElasticStress, Fluid, LevelSet, Loads, Spring};
use super::stiffness::{FURTHEST_AHEAD, RIGID};
use super::workspace::Workspace;
use crate::ranks;

/// Nodes this far inside the outline are the solid's.
const DEPTH: f32 = 0.25;

/// The edges that meet at a `node` of a side across `axis`, and bear the shear `along` another axis.
/// They are given in the box, where one beyond a side is the same as its mirror image.
fn edges(seams: &Seams, node: Node, axis: usize, along: usize) -> impl Iterator<Item = Node> {
    let third = (0..AXES).find(|&k| k != axis && k != along);
    let beside =
        move |back| third.map_or(node, |k| node.with(k, seams.cell(node.toward(k, back))[k]));
    [-1, 0].into_iter().take(AXES - 1).map(beside)
}

pub(super) fn clamp(
    (clock, seams, sides): (Res<Clock>, Res<Seams>, Res<Sides>),
    (bonds, reach): (Res<Bonds>, Res<Reach>),
    (mut fluid, workspace): (ResMut<Fluid>, Res<Workspace>),
    mut solids: Query<(&Body, &LevelSet, &ElasticStress, &mut Loads)>,
) {
    if bonds.0.is_empty() {
        return;
    }
    let Fluid { velocity, stress, .. } = &mut *fluid;
    reach.fetch(&seams, velocity.iter_mut().chain(&mut stress[AXES..]));
    let viscosity = workspace.matrix.viscosity;
    for (body, set, stress, mut loads) in solids.iter_mut().filter(|it| it.0.is_bonded) {
        let (stiffness, weight) = match body.is_unyielding {
            true => (2.0 * RIGID[1] * viscosity / clock.horizon, 0.0),
            false => {
                (2.0 * FURTHEST_AHEAD * body.moduli.shear / body.stiffening, 1.0 / body.stiffening)
            }
        };
        let ways =
            seams.sides().flat_map(|(axis, end)| others(axis).map(|along| (axis, end, along)));
        for (axis, end, along) in ways {
            let (depth, inward) =
                (seams.size[axis] * end as i32, if end == 0 { 1.0 } else { -1.0 });
            let shear = AXES + pair_of(axis, along);
            // Each node once, and none at which another side holds the velocity.
            let is_own = |node: &Node| {
                let first = |k: usize| i32::from(k == along && !seams.wraps[k]);
                let end = |k: usize| seams.size[k] + i32::from(k != along && !seams.wraps[k]);
                others(axis)
                    .iter()
                    .all(|&k| seams.of(set).wraps[k] || (first(k)..end(k)).contains(&node[k]))
            };
            let inner = set.rect.grown(-1);
            let nodes = inner.with(axis, depth..depth + 1).intersection(inner).nodes();
            for node in nodes.filter(|&node| set.phi[node] < -DEPTH).filter(is_own) {
                let edges = || edges(&seams, sides.node(node), axis, along);
                let mean = |sum: f32| sum / (AXES - 1) as f32;
                let walls = &sides.ends[axis][end].velocity[along];
                let Some(wall) = edges().map(|edge| walls[edge]).sum::<Option<f32>>().map(mean)
                else {
                    continue;
                };
                let cells = Rect::cells([2; AXES].with(axis, 1));
                let cells = cells.moved(node.minus([1; AXES].with(axis, end as i32))).nodes();
                let sum = cells.map(|cell| stress.parts[shear][cell]).sum::<f32>();
                let held = inward * weight * sum / (1 << (AXES - 1)) as f32;
                let inside = |edge: Node| fluid.velocity[along][edge.toward(axis, -(end as i32))];
                let slip = mean(edges().map(inside).sum()) - wall;
                let last = mean(edges().map(|edge| fluid.stress[shear][edge]).sum());
                // A node in a corner of the box stands for half as much of the side.
                let is_in_corner = |&k: &usize| !seams.wraps[k] && node[k] % seams.size[k] == 0;
                let area = if others(axis).iter().any(is_in_corner) { 0.5 } else { 1.0 };
                loads.springs.push(Spring {
                    nodes: vec![(node, UNIT[along].map(|step| step as f32))],
                    stiffness: area * stiffness,
                    rate: wall - held / (stiffness * clock.horizon),
                    force: area * (inward * last - 2.0 * viscosity * slip),
                    anchor: None,
                    clamp: Some(inward),
                });
            }
        }
    }
}

/// Adds the springs' forces to the stress, which has gone `share` of the way to the solution.
pub(super) fn note_stress(
    In(share): In<f32>,
    (seams, sides, bonds, workspace): (Res<Seams>, Res<Sides>, Res<Bonds>, Res<Workspace>),
    solids: Query<(&Body, &Loads)>,
    mut fluid: ResMut<Fluid>,
) {
    if bonds.0.is_empty() {
        return;
    }
    let mut sprung: Vec<_> = solids.iter().collect();
    sprung.sort_unstable_by_key(|(body, _)| body.id);
    let springs =
        sprung.iter().flat_map(|(body, loads)| loads.springs.iter().map(|it| (body.id, it)));
    let clamps = springs.zip(&workspace.solution.springs).filter_map(|((id, spring), &force)| {
        Some((id, *spring.nodes.first()?, spring.clamp?, force))
    });
    let mut clamps = ranks::concat(clamps.collect());
    clamps.sort_by_key(|clamp| clamp.0);
    // The edges on a seam are copied from the first slab.
    seams.fetch_halo(&mut fluid.stress[AXES..], [0, 1]);
    for (_, (node, pull), inward, force) in clamps {
        let (node, along) = (sides.node(node), pull.iter().take_while(|&&it| it == 0.0).count());
        let end = usize::from(inward < 0.0);
        let holds = |&axis: &usize| {
            let wall = sides.ends[axis][end].velocity[along].get(node);
            axis != along
                && node[axis] == seams.size[axis] * end as i32
                && wall.is_some_and(Option::is_some)
        };
        // Two sides that meet share the springs in their corner.
        let parts = ((0..AXES).filter(holds).count() * (AXES - 1)) as f32;
        for axis in (0..AXES).filter(holds) {
            let stress = &mut fluid.stress[AXES + pair_of(axis, along)];
            for edge in
                edges(&seams, node, axis, along).filter(|it| it[1] == 0 || ranks::is_own(it[1]))
            {
                stress[edge] += share * inward * force / parts;
                if seams.wraps[along] && edge[along] == 0 {
                    stress[edge.with(along, seams.size[along])] = stress[edge];
                }
            }
        }
    }
}
