//! The link through MPI.

use std::sync::Mutex;

use mpi::Threading;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use super::link::{CREW, Crew, Link, Traffic};

/// MPI counts in 32 bits. A message of this length is continued by the next.
const LONGEST: usize = 1 << 30;

struct Mpi {
    /// Dropping it ends MPI.
    _universe: Universe,
}

/// Joins the `expected` ranks that a launcher has started, or says why it cannot.
pub(crate) fn join(expected: usize) -> Result<(), String> {
    // Any thread of the solver may send, but only one at a time.
    let (universe, threading) =
        mpi::initialize_with_threading(Threading::Serialized).ok_or("MPI was already started")?;
    let world = universe.world();
    let (rank, count) = (world.rank() as usize, world.size() as usize);
    if count != expected {
        return Err(format!(
            "the launcher started {expected} ranks, but MPI knows of {count}. Use the `mpirun` of \
             the MPI that mollify was built with, or `srun --mpi=pmix`"
        ));
    } else if threading < Threading::Serialized {
        return Err("this MPI was built without support for threads".into());
    }
    // The others would wait for ever for a rank that unwinds.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        SimpleCommunicator::world().abort(101)
    }));
    let on_this_machine = world.split_shared(0).size() as usize;
    let link: Box<dyn Link> = Box::new(Mpi { _universe: universe });
    let line = Mutex::new(Some((link, Traffic::default())));
    CREW.get_or_init(|| Crew { rank, count, on_this_machine, line });
    Ok(())
}

impl Link for Mpi {
    fn trade(&mut self, messages: &[(usize, Vec<u8>)], senders: &[usize]) -> Vec<Vec<u8>> {
        let world = SimpleCommunicator::world();
        let receive = |&sender: &usize| {
            let next =
                || world.process_at_rank(sender as i32).matched_probe().matched_receive_vec();
            let (mut bytes, mut pieces) = (next().0, 1);
            while bytes.len() == pieces * LONGEST {
                bytes.append(&mut next().0);
                pieces += 1;
            }
            bytes
        };
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, bytes) in messages {
                for start in (0..=bytes.len()).step_by(LONGEST) {
                    let piece = &bytes[start..bytes.len().min(start + LONGEST)];
                    requests.push(world.process_at_rank(*rank as i32).immediate_send(scope, piece));
                }
            }
            let received = senders.iter().map(receive).collect();
            requests.into_iter().for_each(|request| request.wait_without_status());
            received
        })
    }

    fn trade_in_place(&mut self, leaving: &[(usize, &[f32])], coming: Vec<(usize, &mut [f32])>) {
        let world = SimpleCommunicator::world();
        let at = |rank: usize| world.process_at_rank(rank as i32);
        mpi::request::scope(|scope| {
            let receiving =
                coming.into_iter().map(|(rank, to)| at(rank).immediate_receive_into(scope, to));
            let sending = leaving.iter().map(|&(rank, from)| at(rank).immediate_send(scope, from));
            let requests: Vec<_> = receiving.chain(sending).collect();
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }

    fn gather(&mut self, bytes: &[u8], lengths: &[usize]) -> Vec<u8> {
        let (world, mut all) = (SimpleCommunicator::world(), vec![0; lengths.iter().sum()]);
        if lengths.iter().all(|&length| length == bytes.len()) {
            world.all_gather_into(bytes, &mut all[..]);
            return all;
        }
        assert!(i32::try_from(all.len()).is_ok(), "too much is told to every rank");
        let lengths: Vec<_> = lengths.iter().map(|&length| length as i32).collect();
        let starts =
            lengths.iter().scan(0, |end, length| Some(std::mem::replace(end, *end + length)));
        let starts: Vec<_> = starts.collect();
        world
            .all_gather_varcount_into(bytes, &mut PartitionMut::new(&mut all[..], lengths, starts));
        all
    }
}
