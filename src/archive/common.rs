//! The stored form of the types that are the same in every dimension. As in `world/schema.rs`, the
//! names never change.

use super::arrays::{Archive, Flaw};
use super::columns::{Get, Put, record, record_put, text, text_put};
use super::draft::Draft;
use crate::results::sample::Crossing;
use crate::scene::{
    Anchor, Boundaries, Contact, Domain, Formula, Material, Obstacle, Shape, Solute,
};

// The scene's types are stored as scene files have them, and grow as those do.
text!(Anchor, Boundaries, Contact, Domain, Formula, Obstacle, Shape);
text!(std::collections::BTreeMap<String, Material>, std::collections::BTreeMap<String, Solute>);

record!(Crossing {
    time: "time",
    gate: "gate",
    id: "id",
    material: "material",
    position: "position",
    speed: "speed",
    z: "z" = 0.0,
    volume: "volume" = 0.0,
    area: "area",
    deformation: "deformation",
    direction: "direction",
});
