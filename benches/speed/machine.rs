//! What all cores together can do: bytes moved, and arithmetic.

use std::hint::black_box;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};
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

/// The nanoseconds in which a cache line goes from one core to the other, if there are just two.
pub fn crossing() -> Option<f64> {
    const TURNS: u32 = 2000;
    let cores: [_; 2] = core_affinity::get_core_ids()?.try_into().ok()?;
    let ball = AtomicU32::new(0);
    let play = |player: u32| {
        let is_bound = core_affinity::set_for_current(cores[player as usize]);
        let hit = |turn: u32| {
            while ball.load(Ordering::Relaxed) != 2 * turn + player {
                std::hint::spin_loop();
            }
            ball.store(2 * turn + player + 1, Ordering::Relaxed);
        };
        // By their second turns both have begun.
        (0..2).for_each(hit);
        let start = Instant::now();
        (2..2 + TURNS).for_each(hit);
        is_bound.then(|| start.elapsed().as_secs_f64() * 1e9 / f64::from(2 * TURNS))
    };
    std::thread::scope(|scope| {
        let [first, second] = [0, 1].map(|player| scope.spawn(move || play(player)));
        first.join().ok()?.and(second.join().ok()?)
    })
}
