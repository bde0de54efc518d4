//! The shear between a bonded solid and a side.
//!
//! The blend leaves the nodes on the sides to the fluid, so each of those gets a spring instead.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, UNIT};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::state::{Body, Clock, ElasticStress, Fluid, LevelSet, Loads, Spring};
use super::stiffness::{FURTHEST_AHEAD, RIGID};
use super::workspace::Workspace;

/// Nodes this far inside the outline are the solid's.
const DEPTH: f32 = 0.25;

/// The node of the box that stands for one on a patch.
fn in_box(sides: &Sides, (i, j): (i32, i32)) -> (i32, i32) {
    (sides.node(0, i) as i32, sides.node(1, j) as i32)
}

pub(super) fn clamp(
    (clock, seams, sides): (Res<Clock>, Res<Seams>, Res<Sides>),
    (fluid, workspace): (Res<Fluid>, Res<Workspace>),
    mut solids: Query<(&Body, &LevelSet, &ElasticStress, &mut Loads)>,
) {
    let viscosity = workspace.matrix.viscosity;
    for (body, set, stress, mut loads) in solids.iter_mut().filter(|it| it.0.is_bonded) {
        let (stiffness, weight) = match body.is_unyielding {
            true => (2.0 * RIGID[1] * viscosity / clock.horizon, 0.0),
            false => {
                (2.0 * FURTHEST_AHEAD * body.moduli.shear / body.stiffening, 1.0 / body.stiffening)
            }
        };
        for (axis, end) in
            (0..AXES).filter(|&axis| !seams.wraps[axis]).flat_map(|it| [(it, 0), (it, 1)])
        {
            let (along, depth, inward) =
                (1 - axis, seams.size[axis] * end, if end == 0 { 1.0 } else { -1.0 });
            let point = |k: i32, depth: i32| if axis == 0 { (depth, k) } else { (k, depth) };
            let within = i32::from(!seams.wraps[along])..seams.size[along];
            let span = [set.rect.columns(), set.rect.rows()][along].clone();
            for k in span.filter(|k| seams.of(set).wraps[along] || within.contains(k)) {
                let node = point(k, depth);
                let wall = sides.ends[axis][end as usize].along[sides.node(along, k)];
                let Some(wall) =
                    wall.filter(|_| set.rect.grown(-1).contains(node) && set.phi[node] < -DEPTH)
                else {
                    continue;
                };
                let [before, after] = [k - 1, k].map(|k| point(k, depth - end));
                let held = inward * weight * (stress.xy[before] + stress.xy[after]) / 2.0;
                let slip = fluid.velocity[along][in_box(&sides, after)] - wall;
                loads.springs.push(Spring {
                    nodes: vec![(node, [UNIT[along].0 as f32, UNIT[along].1 as f32])],
                    stiffness,
                    rate: wall - held / (stiffness * clock.horizon),
                    force: inward * fluid.xy[in_box(&sides, node)] - 2.0 * viscosity * slip,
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
    (seams, sides, workspace): (Res<Seams>, Res<Sides>, Res<Workspace>),
    solids: Query<(&Body, &Loads)>,
    mut fluid: ResMut<Fluid>,
) {
    if solids.iter().all(|(body, _)| !body.is_bonded) {
        return;
    }
    let mut sprung: Vec<_> = solids.iter().collect();
    sprung.sort_unstable_by_key(|(body, _)| body.id);
    let springs = sprung.iter().flat_map(|(_, loads)| &loads.springs);
    for (spring, force) in springs.zip(&workspace.solution.springs) {
        let (Some(inward), [(node, _)]) = (spring.clamp, &spring.nodes[..]) else { continue };
        let node @ (i, j) = in_box(&sides, *node);
        fluid.xy[node] += share * inward * force;
        let again =
            |at: i32, axis: usize| if seams.wraps[axis] && at == 0 { seams.size[axis] } else { at };
        fluid.xy[(again(i, 0), again(j, 1))] = fluid.xy[node];
    }
}
