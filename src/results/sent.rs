//! The results that one rank finds and another writes.

use super::sample::{Crossing, ProbeSample, SolidSample};
use super::volume::ContactMark3;
use crate::ranks::wire;
use crate::scene::Squirm;

wire!(SolidSample {
    id,
    name,
    material,
    position,
    velocity,
    angle,
    spin,
    area,
    deformation,
    tilt,
    max_stretch,
    perimeter,
    contacts,
    z,
    vz,
    spin_x,
    spin_y,
    volume,
    parent,
    squirm
});
wire!(ProbeSample { name, position, velocity, pressure, z, w, solutes });
wire!(Crossing {
    time,
    gate,
    id,
    material,
    position,
    speed,
    area,
    deformation,
    direction,
    z,
    volume
});
wire!(ContactMark3 { at, force });

wire!(Squirm { b1, b2 });
