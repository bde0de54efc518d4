//! How a scene is drawn.

use serde::{Deserialize, Serialize};

/// How a scene is drawn, in videos and in the sandbox.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct View {
    /// What the colours show.
    pub field: Field,
}

/// What the colours of a picture show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Field {
    /// −(σxx + σyy)/2.
    Pressure,
    /// The size of the velocity.
    Speed,
    /// ∂v/∂x − ∂u/∂y.
    #[default]
    Vorticity,
    /// Half the difference of the principal stresses.
    ShearStress,
    /// Each solid in its material's colour.
    Material,
}
