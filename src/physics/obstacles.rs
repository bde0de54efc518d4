//! Rigid obstacles. Faces inside one never move; those beside it feel its wall where it truly is.

use bevy_ecs::prelude::*;

use super::blur::Blur;
use super::fluid::Fluid;
use super::forces::Acceleration;
use super::layout::shifts;
use super::sides::Sides;
use super::solid::LevelSet;
use super::units::Units;
use crate::grid::Rect;
use crate::scene;

/// A rigid body that never moves.
#[derive(Component)]
pub(crate) struct Obstacle {
    pub index: usize,
    pub name: String,
    /// Where its origin is, in cells.
    pub centre: [f64; 2],
    /// The radius of a disk of its area, in cells.
    pub radius: f32,
    /// The faces inside it.
    pub inside: Vec<Face>,
    /// The faces next to those.
    pub rim: Vec<Face>,
}

/// A left face (axis 0) or a bottom face (axis 1) in or beside an obstacle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Face {
    pub axis: usize,
    pub i: i32,
    pub j: i32,
    /// From the obstacle's origin.
    pub arm: [f32; 2],
    /// The viscous stencil takes the wall to be at the next face, a whole cell away. For a wall
    /// that is θ away, this is the sum of 1/θ − 1: the drag that is missing, in viscosities.
    pub links: f32,
}

/// The rims of all obstacles, row by row.
#[derive(Resource, Default)]
pub(crate) struct Drag(Vec<Vec<Face>>);

impl Drag {
    #[inline(always)]
    pub fn in_row(&self, j: i32) -> &[Face] {
        self.0.get(j as usize).map_or(&[], Vec::as_slice)
    }
}

/// Puts the scene's obstacles into a world that has its fluid.
pub(crate) fn place(world: &mut World, obstacles: &[scene::Obstacle]) {
    let (units, blur) =
        (*world.resource::<Units>(), Blur { adhesive: true, ..*world.resource::<Blur>() });
    let sides = world.resource::<Sides>().clone();
    let mut drag = Drag(vec![Vec::new(); sides.size[1] as usize + 1]);
    for (index, obstacle) in obstacles.iter().enumerate() {
        let (shape, centre) = (obstacle.shape.scaled(1.0 / units.length), units.cells(obstacle.at));
        let (sin, cos) = obstacle.angle_degrees.to_radians().sin_cos();
        let distance = |[x, y]: [f64; 2]| shape.distance((cos * x + sin * y, cos * y - sin * x));
        // An obstacle may be far larger than the box, as a curved wall is.
        let [nx, ny] = sides.size;
        let around = Rect::new(0..nx + 1, 0..ny + 1).grown(if sides.wraps == [false; 2] {
            blur.margin()
        } else {
            nx.max(ny)
        });
        let search = Rect::about(centre, shape.bounding_radius().min(1e8)).intersection(around);
        let set = LevelSet::new(search, blur, |x, y| distance([x - centre[0], y - centre[1]]));

        let radius = (shape.area() / std::f64::consts::PI).sqrt() as f32;
        let mut body = Obstacle {
            index,
            name: obstacle.name.clone(),
            centre,
            radius,
            inside: Vec::new(),
            rim: Vec::new(),
        };
        for (shift, axis) in shifts(&sides, set.rect).flat_map(|shift| [(shift, 0), (shift, 1)]) {
            let ends = [0, 1]
                .map(|along| sides.size[along] + i32::from(along == axis && !sides.wraps[along]));
            let faces = set
                .rect
                .moved(shift.0 as i32, shift.1)
                .intersection(Rect::new(0..ends[0], 0..ends[1]));
            for (i, j) in faces.nodes() {
                let mut arm =
                    [f64::from(i) - shift.0 - centre[0], f64::from(j - shift.1) - centre[1]];
                arm[1 - axis] += 0.5;
                let here = distance(arm);
                let beside = [[-1.0, 0.0], [1.0, 0.0], [0.0, -1.0], [0.0, 1.0]]
                    .map(|[x, y]| distance([arm[0] + x, arm[1] + y]));
                let links =
                    beside.iter().map(|there| (-there).max(0.0) / here.max(1e-3)).sum::<f64>();
                let face = Face { axis, i, j, arm: arm.map(|a| a as f32), links: links as f32 };
                if here <= 0.0 {
                    body.inside.push(face);
                } else if links > 0.0 {
                    body.rim.push(face);
                    drag.0[j as usize].push(face);
                }
            }
        }
        stop_flow(&body, &mut world.resource_mut::<Fluid>());
        world.spawn((body, set));
    }
    world.insert_resource(drag);
}

/// Brings the faces inside an obstacle to rest.
pub(super) fn stop_flow(obstacle: &Obstacle, fluid: &mut Fluid) {
    for face in &obstacle.inside {
        fluid.set_face(face.axis, (face.i, face.j), 0.0);
    }
}

/// Keeps the faces inside obstacles at rest.
pub(super) fn block(obstacles: Query<&Obstacle>, mut acceleration: ResMut<Acceleration>) {
    for face in obstacles.iter().flat_map(|obstacle| &obstacle.inside) {
        acceleration.mobility[face.axis][(face.i, face.j)] = 0.0;
    }
}
