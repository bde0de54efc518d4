//! What a stage leaves for the health check.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::prelude::*;

use super::space::grid::AXES;
use crate::failure::Cause;

/// What a stage has found wrong, and where in cells.
#[derive(Resource, Default)]
pub(crate) struct Fault(pub Option<(Cause, [f64; AXES])>);

/// What threads find wrong with solids, each with the solid's id.
#[derive(Default)]
pub(crate) struct Findings(Mutex<Vec<(u64, Fault)>>);

impl Findings {
    pub fn add(&self, id: u64, found: (Cause, [f64; AXES])) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((id, Fault(Some(found))));
    }

    /// Makes that of the least id the `fault`, whichever thread was first.
    pub fn report(self, fault: &mut Fault) {
        let all = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        all.into_iter().min_by_key(|it| it.0).into_iter().for_each(|first| *fault = first.1);
    }
}
