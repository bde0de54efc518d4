//! H.264 in an MP4 file.
//!
//! The index of an MP4 can be written only at the end, so the frames are first gathered beside it
//! in `NAME.mp4.part`, as NAL units that each follow their length. The finished file's `mdat` box
//! holds the same bytes, so a video can be taken up again from either.

mod container;
mod h264;

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::encoder::Encoder;
use super::settings::Plan;
use super::spool::{Extent, Spool};
use crate::paint::Picture;
use container::{Index, pack, unpack};
use h264::H264;

pub(super) struct Mp4 {
    path: PathBuf,
    spool: Spool,
    encoder: H264,
    fps: f64,
}

impl Mp4 {
    pub fn open(path: &Path, plan: &Plan, extent: Extent) -> io::Result<Self> {
        let part = path.with_added_extension("part");
        let spool = match Spool::open(&part, extent) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && extent.bytes > 0 => {
                unpack(path, &part, extent)?;
                Spool::open(&part, extent)?
            }
            other => other?,
        };
        let key_frames = Index::of(&part)?.key_frames();
        let encoder = H264::new((plan.width, plan.height), plan.fps, key_frames)?;
        Ok(Self { path: path.into(), spool, encoder, fps: plan.fps })
    }
}

impl Encoder for Mp4 {
    fn encode(&mut self, picture: &Picture, _index: u64) -> io::Result<()> {
        self.spool.append(&self.encoder.encode(picture)?)
    }

    fn sync(&mut self) -> io::Result<Extent> {
        self.spool.sync()
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        let Self { path, mut spool, fps, .. } = *self;
        let (part, draft) = (path.with_added_extension("part"), path.with_added_extension("tmp"));
        let bytes = spool.sync()?.bytes;
        drop(spool);
        if bytes > 0 {
            let packed = pack(&part, &draft, fps).and_then(|()| fs::rename(&draft, &path));
            packed.inspect_err(|_| drop(fs::remove_file(&draft)))?;
        }
        fs::remove_file(part)
    }
}
