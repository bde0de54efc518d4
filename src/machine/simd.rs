//! The vector type, and the choice of instructions at run time.
//!
//! A vector has sixteen lanes on every processor, and no multiplication is fused with an addition,
//! so every instruction set computes the same bits.

use std::mem::MaybeUninit;
use std::sync::LazyLock;

use fearless_simd::{Level, f32x16};
use prelude::*;

pub(crate) mod prelude {
    pub(crate) use fearless_simd::prelude::*;
}

/// The number of values in a [`Vector`].
pub(crate) const LANES: usize = 16;

/// Sixteen neighbours in a row.
pub(crate) type Vector<S> = f32x16<S>;

/// The instruction sets that kernels are compiled for.
#[derive(Clone, Copy)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    /// Plain loops over the lanes, which the compiler turns into the target's baseline vectors.
    Portable(fearless_simd::Fallback),
}

impl Isa {
    fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => "neon",
            Isa::Portable(_) => "portable",
        }
    }
}

/// The widest instruction set of this processor, or a narrower one that `MOLLIFY_SIMD` names.
pub(crate) fn widest_isa() -> Isa {
    static CHOICE: LazyLock<Isa> = LazyLock::new(|| {
        let level = Level::new();
        let portable = Isa::Portable(fearless_simd::Fallback::new());
        let offered = [
            #[cfg(target_arch = "x86_64")]
            level.as_avx512().map(Isa::Avx512),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(Isa::Avx2),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Isa::Neon),
            Some(portable),
        ];
        let wish = std::env::var("MOLLIFY_SIMD").unwrap_or_default();
        let mut offered = offered.iter().flatten().copied();
        offered.clone().find(|isa| isa.name() == wish).or(offered.next()).unwrap_or(portable)
    });
    *CHOICE
}

/// The name of the instruction set in use.
pub(crate) fn simd_name() -> &'static str {
    widest_isa().name()
}

/// `vectorized!(simd => kernel(simd, ..))` compiles the call once for each instruction set and
/// runs the widest. The kernel, and all it calls with vectors, must be `#[inline(always)]`.
macro_rules! vectorized {
    ($simd:ident => $body:expr) => {
        match $crate::machine::widest_isa() {
            #[cfg(target_arch = "x86_64")]
            $crate::machine::Isa::Avx512($simd) => vectorized!(@on $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::machine::Isa::Avx2($simd) => vectorized!(@on $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::machine::Isa::Neon($simd) => vectorized!(@on $simd, $body),
            $crate::machine::Isa::Portable($simd) => vectorized!(@on $simd, $body),
        }
    };
    (@on $simd:ident, $body:expr) => {
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || {
            $crate::machine::align_stack();
            $body
        })
    };
}
pub(crate) use vectorized;

/// Makes the caller's frame start on a cache line. The compiler does not do so for the vectors that it
/// spills, which then straddle two lines or not, by who calls.
#[inline(always)]
pub(crate) fn align_stack() {
    #[repr(align(64))]
    struct Line(#[expect(dead_code)] MaybeUninit<u8>);
    std::hint::black_box(&Line(MaybeUninit::uninit()));
}

/// `value` in every lane.
#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: f32) -> Vector<S> {
    Vector::splat(simd, value)
}

/// The sum of the lanes, in one fixed order.
#[inline(always)]
pub(crate) fn total<S: Simd>(vector: Vector<S>) -> f32 {
    let (low, high) = vector.split();
    let (low, high) = (low + high).split();
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}

/// The [`total`] of each.
#[inline(always)]
pub(crate) fn totals<S: Simd, const N: usize>(vectors: [Vector<S>; N]) -> [f32; N] {
    let mut totals = [0.0; N];
    for (to, vector) in totals.iter_mut().zip(vectors) {
        *to = total(vector);
    }
    totals
}
