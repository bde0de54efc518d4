//! Letting the first rank read a file of each of the others, a piece at a time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::link::{count, is_first};
use super::talk::trade;
use super::wire::Wire;

/// Where in the file, and how many bytes. `None` ends the reading.
type Request = Option<(u64, usize)>;

/// Another rank's file.
pub(crate) struct Remote {
    rank: usize,

    position: u64,
}

impl Read for Remote {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let request: Request = Some((self.position, buffer.len()));
        let answer = trade(&[(self.rank, request.to_bytes())], &[self.rank]).concat();
        let mut bytes = &answer[..];
        if let Some(cause) = <Option<String> as Wire>::take(&mut bytes) {
            return Err(io::Error::other(format!("on rank {}: {cause}", self.rank)));
        }
        self.position += bytes.len() as u64;
        bytes.read(buffer)
    }
}

impl Seek for Remote {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Start(position) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        self.position = position;
        Ok(position)
    }
}

/// The first rank calls `read` with its own `file` and those of the others, which meanwhile answer
/// it and get `None`.
pub(crate) fn read_at_first<R>(
    mut file: File,
    read: impl FnOnce(File, Vec<Remote>) -> R,
) -> Option<R> {
    if is_first() {
        let result = read(file, (1..count()).map(|rank| Remote { rank, position: 0 }).collect());
        trade(&(1..count()).map(|rank| (rank, Request::None.to_bytes())).collect::<Vec<_>>(), &[]);
        return Some(result);
    }
    loop {
        let (position, length) = <Request as Wire>::take(&mut &trade(&[], &[0]).concat()[..])?;
        let (mut answer, sought) =
            (None::<String>.to_bytes(), file.seek(SeekFrom::Start(position)));
        if let Err(error) =
            sought.and_then(|_| (&file).take(length as u64).read_to_end(&mut answer))
        {
            answer = Some(error.to_string()).to_bytes();
        }
        trade(&[(0, answer)], &[]);
    }
}
