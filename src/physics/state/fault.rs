//! What a stage leaves for the health check.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::prelude::*;

use super::space::grid::AXES;
use crate::failure::Cause;

/// What is wrong, and where in cells.
type Finding = (Cause, [f64; AXES]);

/// What a stage has found.
#[derive(Resource, Default)]
pub(crate) struct Fault(pub Option<Finding>);

/// What threads find wrong with solids, each with the solid's id.
#[derive(Default)]
pub(crate) struct Findings(Mutex<Vec<(u64, Finding)>>);

impl Findings {
    pub fn add(&self, id: u64, found: Finding) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((id, found));
    }

    /// Makes that of the least id the `fault`, whichever thread was first.
    pub fn report(self, fault: &mut Fault) {
        let all = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, first)) = all.into_iter().min_by_key(|it| it.0) {
            fault.0 = Some(first);
        }
    }
}
