//! The axes of the grid. Vectors are arrays over them, and a kernel loops over them.

/// The number of axes.
pub(crate) const AXES: usize = 2;

/// One step along each axis.
pub(crate) const UNIT: [(i32, i32); AXES] = [(1, 0), (0, 1)];

/// `each_axis!(axis => statement)` repeats the statement with `axis` as a constant, so that a
/// stencil's offsets are known when it is compiled.
macro_rules! each_axis {
    ($axis:ident => $body:expr) => {{
        let $axis: usize = 0;
        $body;
        let $axis: usize = 1;
        $body;
    }};
}
pub(crate) use each_axis;

/// `per_axis!(axis => value)` is the array of the value on each axis. Unlike a closure, it is
/// compiled with the instructions of the kernel that it stands in.
macro_rules! per_axis {
    ($axis:ident => $body:expr) => {
        [
            {
                let $axis: usize = 0;
                $body
            },
            {
                let $axis: usize = 1;
                $body
            },
        ]
    };
}
pub(crate) use per_axis;
