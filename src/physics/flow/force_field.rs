//! The scene's force per unit volume, as formulas in place and time.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Field, Rect, each_strip};
use super::space::physics::boundary::Seams;
use super::space::physics::state::{Cause, Clock, Fault, Forcing, Scheme, Units};
use crate::scene::{Formula, Scene};

#[derive(Resource)]
pub(crate) struct ForceField {
    formulas: [Formula; AXES],
    /// Each on its faces, and in what units and at what time that was taken.
    values: [Option<(Field, Units, f64)>; AXES],
}

impl ForceField {
    pub fn new(scene: &Scene) -> Self {
        Self { formulas: scene.force_field.clone().into(), values: [None, None] }
    }

    pub fn is_unsteady(&self) -> bool {
        self.formulas.iter().any(Formula::depends_on_time)
    }
}

pub(crate) fn apply(
    (units, clock, scheme, seams): (Res<Units>, Res<Clock>, Res<Scheme>, Res<Seams>),
    mut field: ResMut<ForceField>,
    mut forcing: ResMut<Forcing>,
    mut fault: ResMut<Fault>,
) {
    let (ForceField { formulas, values }, units) = (&mut *field, *units);
    for (axis, formula) in formulas.iter().enumerate().filter(|it| it.1.constant() != Some(0.0)) {
        let time = if formula.depends_on_time() {
            clock.time + scheme.lead(&clock) * units.time()
        } else {
            0.0
        };
        let [nx, ny] = seams.size;
        let faces =
            seams.faces().intersection(Rect::new(0..nx + 1 - axis as i32, 0..ny + axis as i32));
        let known = &mut values[axis];
        if known.as_ref().is_none_or(|it| (it.1, it.2) != (units, time)) {
            let mut field = known.take().map_or_else(|| Field::grid(nx, ny), |it| it.0);
            evaluate(formula, (axis, faces), (&units, time), &mut field);
            if let Some((i, j)) = faces.nodes().find(|&face| !field[face].is_finite()) {
                fault.0 = Some((Cause::Formula, [i, j].map(f64::from)));
                return;
            }
            *known = Some((field, units, time));
        }
        let Some((field, ..)) = known else { continue };
        each_strip([&mut forcing.force[axis]], faces.j1, |strip, [mut force]| {
            for j in strip {
                let to = force.row_mut(j, faces.columns()).iter_mut();
                to.zip(field.row(j, faces.columns())).for_each(|(to, from)| *to += from);
            }
        });
    }
}

fn evaluate(
    formula: &Formula,
    (axis, faces): (usize, Rect),
    (units, time): (&Units, f64),
    field: &mut Field,
) {
    let at = |i: i32, j: i32| {
        let mut middle = [i, j].map(f64::from);
        middle[1 - axis] += 0.5;
        let (x, y) = units.point(middle);
        (formula.eval(x, y, time) / units.force_density()) as f32
    };
    let uniform = (!formula.depends_on_place()).then(|| at(0, 0));
    each_strip([field], faces.j1, |strip, [mut field]| {
        for j in strip {
            for (to, i) in field.row_mut(j, faces.columns()).iter_mut().zip(0..) {
                *to = uniform.unwrap_or_else(|| at(i, j));
            }
        }
    });
}
