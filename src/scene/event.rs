//! What happens at set times.

use serde::{Deserialize, Serialize};

/// Something that happens at a set time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Event {
    /// When it happens.
    pub time: f64,
}
