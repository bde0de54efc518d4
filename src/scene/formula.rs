//! Numbers that may depend on place and time.

use serde::{Deserialize, Serialize};

/// A number, or a formula in `x`, `y`, `t` and `pi`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Formula(f64);

impl Formula {
    /// The value at the point `(x, y)` and the time `t`.
    pub fn eval(&self, _x: f64, _y: f64, _t: f64) -> f64 {
        self.0
    }

    pub(crate) fn depends_on_time(&self) -> bool {
        false
    }
}

impl From<f64> for Formula {
    fn from(value: f64) -> Self {
        Self(value)
    }
}
