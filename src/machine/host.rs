//! What the system tells of the processor.

use std::sync::LazyLock;

/// The cores that this process may use.
pub(crate) static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// Those of the whole machine.
pub(crate) static ALL_CORES: LazyLock<usize> = LazyLock::new(|| {
    let mut system = sysinfo::System::new();
    system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
    system.cpus().len().max(*CORES)
});

/// The bytes of a core's second-level cache, where the system tells, and else a usual size.
pub(crate) static CACHE: LazyLock<usize> = LazyLock::new(|| {
    let size = std::fs::read_to_string("/sys/devices/system/cpu/cpu0/cache/index2/size").ok();
    size.and_then(|it| it.trim().strip_suffix('K')?.parse::<usize>().ok()).unwrap_or(1024) << 10
});
