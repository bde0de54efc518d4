//! Letting the first rank ask each of the others for bytes, as it comes to need them.

use std::cell::RefCell;
use std::io;

use super::link::{count, is_first};
use super::talk::trade;
use super::wire::Wire;

/// Has a rank give its next bytes of some name.
pub(crate) type Ask<'a> = dyn Fn(usize, &str) -> io::Result<Vec<u8>> + 'a;

/// A name. `None` ends the asking.
type Request = Option<String>;

/// The first rank calls `read`, in which it may ask any rank for what that would `give`. The others
/// meanwhile answer it, and get `None`. They keep one answer ahead, so it cannot go back to a name.
pub(crate) fn ask_at_first<R>(
    give: impl FnMut(&str) -> io::Result<Vec<u8>>,
    read: impl FnOnce(&Ask) -> R,
) -> Option<R> {
    if !is_first() {
        answer(give);
        return None;
    }
    let give = RefCell::new(give);
    let result =
        read(&|rank, name| if rank == 0 { give.borrow_mut()(name) } else { ask(rank, name) });
    trade(&Vec::from_iter((1..count()).map(|rank| (rank, Request::None.to_bytes()))), &[]);
    Some(result)
}

fn ask(rank: usize, name: &str) -> io::Result<Vec<u8>> {
    let mut bytes = trade(&[(rank, Some(name.to_owned()).to_bytes())], &[rank]).remove(0);
    match bytes.pop() {
        Some(0) => Ok(bytes),
        _ => Err(io::Error::other(format!("on rank {rank}: {}", String::from_utf8_lossy(&bytes)))),
    }
}

/// The last byte of an answer tells whether the rest is the cause of an error.
fn answer(mut give: impl FnMut(&str) -> io::Result<Vec<u8>>) {
    let mut ahead: Option<(String, _)> = None;
    while let Some(name) = <Request as Wire>::take(&mut &trade(&[], &[0]).concat()[..]) {
        let given = ahead.filter(|it| it.0 == name).map_or_else(|| give(&name), |it| it.1);
        let has_failed = given.is_err();
        let mut bytes = given.unwrap_or_else(|error| error.to_string().into());
        bytes.push(has_failed.into());
        trade(&[(0, bytes)], &[]);
        ahead = Some((name.clone(), give(&name)));
    }
}
