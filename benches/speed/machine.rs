//! What all cores together can do: bytes moved, and arithmetic.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

/// The best of five rates at which all threads do `work`, which returns how much it did.
fn rate<T>(prepare: impl Fn() -> T + Sync, work: impl Fn(&mut T) -> usize + Sync) -> f64 {
    let on_each_thread = || {
        rayon::broadcast(|_| {
            let mut state = prepare();
            let start = Instant::now();
            work(&mut state) as f64 / start.elapsed().as_secs_f64()
        })
    };
    (0..5).map(|_| on_each_thread().iter().sum()).fold(0.0, f64::max)
}

/// a += 0.5 b, which reads two values and writes one.
#[inline(always)]
fn stream([a, b]: &mut [Vec<f32>; 2]) -> usize {
    let passes = (1 << 28) / a.len();
    for _ in 0..passes {
        black_box(&mut *a).iter_mut().zip(&*b).for_each(|(a, b)| *a += 0.5 * b);
    }
    3 * size_of::<f32>() * a.len() * passes
}

/// Independent chains of multiplications and additions, unfused as in the solver.
#[inline(always)]
fn multiply_and_add<S: Simd>(simd: S) -> usize {
    const ROUNDS: usize = 20_000_000;
    let (factor, term) = (f32x16::splat(simd, black_box(0.5)), f32x16::splat(simd, black_box(1.0)));
    let mut chains = black_box([term; 6]);
    for _ in 0..ROUNDS {
        for chain in &mut chains {
            *chain = *chain * factor + term;
        }
    }
    black_box(chains).len() * 2 * 16 * ROUNDS
}

/// The rate of [`streaming`] beyond all caches.
pub static MEMORY: LazyLock<f64> = LazyLock::new(|| streaming(128 << 10));

/// The bytes per second at which each thread streams through so many KiB, all together.
fn streaming(kibibytes: usize) -> f64 {
    let arrays = || [vec![1.0; kibibytes * 128], vec![2.0; kibibytes * 128]];
    rate(arrays, |arrays| dispatch!(Level::new(), _simd => stream(arrays)))
}

pub fn report() {
    let level = Level::new();
    println!("\n| all threads together | rate |\n|---|---|");
    for kibibytes in [128, 2 << 10] {
        let bytes = streaming(kibibytes);
        println!("| streaming through {kibibytes} KiB a thread | {:.0} GB/s |", bytes / 1e9);
    }
    println!("| streaming from memory | {:.0} GB/s |", *MEMORY / 1e9);
    let operations = rate(|| (), |()| dispatch!(level, simd => multiply_and_add(simd)));
    println!("| multiplications and additions | {:.0} Gflop/s |", operations / 1e9);
}
