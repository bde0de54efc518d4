//! Exchanges between ranks. Whatever comes from several comes in order of rank.

use super::link::{Traffic, are_many, count, is_first, rank, with_link};
use super::wire::{Wire, wire};

/// What each rank gives in the first round of a [`gather`]: a length, and as much as fits.
const SLOT: usize = 128;

/// A rank, and the bytes for it.
type Letter = (usize, Vec<u8>);

/// Sends `letters`, and returns one from each of `senders`.
pub(crate) fn trade(letters: &[Letter], senders: &[usize]) -> Vec<Vec<u8>> {
    if letters.is_empty() && senders.is_empty() {
        return Vec::new();
    }
    with_link(|link, traffic| {
        traffic.messages += letters.len() as u64;
        traffic.bytes += letters.iter().map(|letter| letter.1.len() as u64).sum::<u64>();
        link.trade(letters, senders)
    })
}

/// As [`trade`], with no copies, for values whose number both ends know. Each of `leaving` goes to
/// its rank, and each of `coming` is filled from its rank, in the order in which that sends them.
pub(crate) fn trade_in_place(leaving: &[(usize, &[f32])], coming: Vec<(usize, &mut [f32])>) {
    with_link(|link, traffic| {
        traffic.messages += leaving.len() as u64;
        traffic.bytes += leaving.iter().map(|it| size_of_val(it.1) as u64).sum::<u64>();
        link.trade_in_place(leaving, coming)
    })
}

/// As [`trade`], for ranks that do not know who writes to them. Each letter comes with its sender.
pub(crate) fn deliver(letters: &[Letter]) -> Vec<Letter> {
    let addresses = gather(letters.iter().map(|letter| letter.0 as u32).collect::<Vec<_>>());
    let writes = |&sender: &usize| addresses[sender].contains(&(rank() as u32));
    let senders: Vec<_> = (0..count()).filter(writes).collect();
    let received = trade(letters, &senders);
    senders.into_iter().zip(received).collect()
}

/// The value of every rank.
pub(crate) fn gather<T: Wire>(value: T) -> Vec<T> {
    if !are_many() {
        return vec![value];
    }
    let round = |bytes: &[u8], lengths: &[usize]| {
        with_link(|link, traffic| {
            traffic.global_sums += 1;
            link.gather(bytes, lengths)
        })
    };
    let bytes = value.to_bytes();
    let mut slot = bytes.len().to_bytes();
    slot.extend(bytes.iter().take(SLOT - slot.len()));
    slot.resize(SLOT, 0);
    let slots = round(&slot, &vec![SLOT; count()]);
    let mut slots: Vec<_> = slots.chunks(SLOT).collect();
    let lengths: Vec<_> = slots.iter_mut().map(usize::take).collect();
    if lengths.iter().all(|&length| length <= slots[0].len()) {
        return slots.iter_mut().map(T::take).collect();
    }
    let mut all = &round(&bytes, &lengths)[..];
    lengths.iter().map(|_| T::take(&mut all)).collect()
}

/// The same for the first rank alone; the others get nothing.
pub(crate) fn gather_at_first<T: Wire>(value: T) -> Vec<T> {
    if !is_first() {
        trade(&[(0, value.to_bytes())], &[]);
        return Vec::new();
    }
    let others = (1..count()).flat_map(|sender| trade(&[], &[sender]));
    std::iter::once(value).chain(others.map(|bytes| T::take(&mut &bytes[..]))).collect()
}

fn joined<T>(lists: Vec<Vec<T>>) -> Vec<T> {
    let append = |mut all: Vec<T>, mut list| {
        all.append(&mut list);
        all
    };
    lists.into_iter().reduce(append).unwrap_or_default()
}

/// The lists of all ranks as one.
pub(crate) fn concat<T: Wire>(list: Vec<T>) -> Vec<T> {
    joined(gather(list))
}

/// The same for the first rank alone.
pub(crate) fn concat_at_first<T: Wire>(list: Vec<T>) -> Vec<T> {
    joined(gather_at_first(list))
}

/// Combines the values of all ranks. For the same bits on any number of them, `combine` must be
/// exact, as a maximum is and a sum of floats is not.
pub(crate) fn reduce<T: Wire>(value: T, combine: impl FnMut(T, T) -> T) -> T {
    if are_many() {
        gather(value).into_iter().reduce(combine).expect("there is a rank")
    } else {
        value
    }
}

pub(crate) fn any(holds: bool) -> bool {
    reduce(holds, |first, second| first || second)
}

pub(crate) fn first_some<T: Wire>(value: Option<T>) -> Option<T> {
    reduce(value, Option::or)
}

/// The value of the first rank.
pub(crate) fn from_first<T: Wire>(value: T) -> T {
    first_some(is_first().then_some(value)).expect("the first rank has one")
}

/// An error on all ranks if it is one on any. A rank that had none gets the first that another
/// had, through the two ways of `relay`.
pub(crate) fn agree<T, E, W: Wire>(
    result: Result<T, E>,
    relay: (impl FnOnce(&E) -> W, impl FnOnce(W) -> E),
) -> Result<T, E> {
    if !are_many() {
        return result;
    }
    match (first_some(result.as_ref().err().map(relay.0)), result) {
        (Some(error), Ok(_)) => Err(relay.1(error)),
        (_, result) => result,
    }
}

wire!(Traffic { messages, bytes, global_sums });

/// The most of each kind that any rank has sent so far, if there are many.
pub(crate) fn traffic() -> Option<Traffic> {
    let most = |a: Traffic, b: Traffic| Traffic {
        messages: a.messages.max(b.messages),
        bytes: a.bytes.max(b.bytes),
        global_sums: a.global_sums.max(b.global_sums),
    };
    are_many().then(|| reduce(with_link(|_, traffic| *traffic), most))
}
