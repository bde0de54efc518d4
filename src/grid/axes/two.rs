//! The axes of a grid in the plane.
//!
//! The macros repeat their body with the index as a constant, so that a stencil's offsets are known
//! when it is compiled. Unlike a closure, it gets the instructions of the kernel that it stands in.

/// The number of axes.
pub(crate) const AXES: usize = 2;

/// The two axes of each component of a symmetric tensor: the normal ones, and then each pair.
pub(crate) const COMPONENTS: [[usize; 2]; 3] = [[0, 0], [1, 1], [0, 1]];

/// The height of a strip. It is the same on any number of threads, and so is every sum.
pub(crate) const STRIP: i32 = 16;

/// `per_axis!(axis => value)` is the array of the value on each axis.
macro_rules! per_axis {
    ($axis:ident => $body:expr) => {
        $crate::machine::unrolled!($axis: [0, 1] => $body)
    };
}

/// Likewise for each pair of axes.
macro_rules! per_pair {
    ($pair:ident => $body:expr) => {
        $crate::machine::unrolled!($pair: [0] => $body)
    };
}

/// Likewise for each of the [`COMPONENTS`].
macro_rules! per_component {
    ($component:ident => $body:expr) => {
        $crate::machine::unrolled!($component: [0, 1, 2] => $body)
    };
}

/// `per_other!(axis, other => value)` is the array of the value on each axis but `axis`.
macro_rules! per_other {
    ($axis:expr, $other:ident => $body:expr) => {
        $crate::machine::unrolled!($other: [1 - $axis] => $body)
    };
}

/// `each_axis!(axis => statement)` repeats the statement for each axis.
macro_rules! each_axis {
    ($axis:ident => $body:expr) => {
        $crate::machine::unrolled!($axis: {0, 1} => $body)
    };
}

/// Likewise for each pair of axes.
macro_rules! each_pair {
    ($pair:ident => $body:expr) => {
        $crate::machine::unrolled!($pair: {0} => $body)
    };
}

pub(crate) use {each_axis, each_pair, per_axis, per_component, per_other, per_pair};
