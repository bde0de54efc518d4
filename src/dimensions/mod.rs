//! The solver, compiled once for each number of dimensions.
//!
//! `grid`, `physics`, `measure`, `events` and `world` are written for any number of axes. Each folder
//! here makes them its own modules, beside the little that differs, and they reach it as `space`.

pub(crate) mod three;
pub(crate) mod two;

/// `by_dimension!(is_3d => value)` is the value, in which `space` is [`three`] or else [`two`].
macro_rules! by_dimension {
    ($is_3d:expr => $body:expr) => {
        if $is_3d {
            use $crate::dimensions::three as space;
            $body
        } else {
            use $crate::dimensions::two as space;
            $body
        }
    };
}
pub(crate) use by_dimension;
