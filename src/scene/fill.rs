//! Solids placed by the hundred.

use serde::{Deserialize, Serialize};

/// Many solids of one shape.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fill {}

/// How a fill is laid out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pattern {}

/// A rectangle within the domain.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Region {}
