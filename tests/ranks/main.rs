//! One run on many ranks, under Open MPI's `mpirun`.

#[expect(dead_code)]
#[path = "../interface/desk.rs"]
mod desk;
#[expect(dead_code)]
#[path = "../physics/drawn"]
mod drawn {
    pub mod draw;
    mod draw_device;
    pub mod view;
}
mod failures;
mod launch;
mod resuming;
mod same_bytes;
