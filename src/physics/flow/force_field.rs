//! The scene's force per unit volume, as formulas in place and time.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Axial, Field, Rect, each_strip, on_axes};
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
        Self { formulas: on_axes(scene.force_field3()), values: Default::default() }
    }

    /// Drops the values, which are found again when they are next needed.
    pub fn forget(&mut self) {
        self.values = Default::default();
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
        let faces = seams.faces().intersection(Rect::cells(seams.size.toward(axis, 1)));
        let known = &mut values[axis];
        if known.as_ref().is_none_or(|it| (it.1, it.2) != (units, time)) {
            let mut field = known.take().map_or_else(|| Field::grid(seams.size), |it| it.0);
            evaluate(formula, (axis, faces), (&units, time), &mut field);
            if let Some(face) = faces.own().nodes().find(|&face| !field[face].is_finite()) {
                fault.0 = Some((Cause::Formula, face.map(f64::from)));
                return;
            }
            *known = Some((field, units, time));
        }
        let Some((field, ..)) = known else { continue };
        each_strip([&mut forcing.force[axis]], faces.high[1], |strip, [mut force]| {
            for row in faces.rows_in(&strip) {
                let to = force.row_mut(row, faces.columns()).iter_mut();
                to.zip(field.row(row, faces.columns())).for_each(|(to, from)| *to += from);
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
    let at = units.on_faces(axis, (formula, time), units.force_density());
    each_strip([field], faces.high[1], |strip, [mut field]| {
        for row in faces.rows_in(&strip) {
            for (to, i) in field.row_mut(row, faces.columns()).iter_mut().zip(0..) {
                *to = at(row.at(i));
            }
        }
    });
}
