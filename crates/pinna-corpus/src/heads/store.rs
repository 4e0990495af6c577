//! The responses of other heads than the reference, kept on disk and read by their position.

use std::collections::BTreeSet;

use pinna_dsp::{Ears, SampleRate};
use pinna_files::FileError;
use pinna_hrtf::{Direction, Hrir, HrirSet};

use crate::spool::Spool;

const DIRECTION_BYTES: usize = size_of::<[f64; 3]>();
const NO_RECORD: u64 = u64::MAX;

/// Holds a record for each measurement: its direction's vector, then its left and right taps at
/// the clips' rate, then those at the reference head's rate if that is another.
pub(super) struct ResponseStore {
    spool: Spool,
    clip_rate: SampleRate,
    measured_rate: SampleRate,
}

/// What stays in memory of a head.
pub(super) struct StoredHead {
    /// The offset of a table that has, for each of the grid's directions, the offset of the record
    /// that stands in for it, or [`NO_RECORD`].
    table: u64,
    directions: usize,
    /// Taps per ear at the clips' rate.
    pub clip_taps: usize,
    measured_taps: usize,
}

impl ResponseStore {
    pub fn new(clip_rate: SampleRate, measured_rate: SampleRate) -> Result<Self, FileError> {
        Ok(Self { spool: Spool::new()?, clip_rate, measured_rate })
    }

    /// Stores the measurements of `set` that `stand_ins` names for the grid's directions, times `gain`.
    pub fn append(
        &self,
        set: &HrirSet,
        stand_ins: &[Option<usize>],
        gain: f32,
    ) -> Result<StoredHead, FileError> {
        let mut versions = vec![set.resampled(self.clip_rate)];
        if self.measured_rate != self.clip_rate {
            versions.push(set.resampled(self.measured_rate));
        }
        let mut offset_of = vec![NO_RECORD; set.measurements().len()];
        for &index in stand_ins.iter().flatten().collect::<BTreeSet<_>>() {
            let vector = set.measurements()[index].direction.vector();
            let mut record: Vec<u8> = vector.into_iter().flat_map(f64::to_le_bytes).collect();
            for version in &versions {
                let taps = version.measurements()[index].response.taps().as_ref().into_iter();
                record.extend(taps.flatten().flat_map(|tap| (gain * tap).to_le_bytes()));
            }
            offset_of[index] = self.spool.append(&record)?;
        }
        let offsets =
            stand_ins.iter().map(|index| index.map_or(NO_RECORD, |index| offset_of[index]));
        let table: Vec<u8> = offsets.flat_map(u64::to_le_bytes).collect();
        Ok(StoredHead {
            table: self.spool.append(&table)?,
            directions: stand_ins.len(),
            clip_taps: versions[0].length(),
            measured_taps: versions[versions.len() - 1].length(),
        })
    }

    /// Whether the head has a stand-in for this direction. The other methods need one.
    pub fn covers(&self, head: &StoredHead, direction: usize) -> bool {
        direction < head.directions && self.record(head, direction) != NO_RECORD
    }

    fn record(&self, head: &StoredHead, direction: usize) -> u64 {
        let entry = head.table + (direction * size_of::<u64>()) as u64;
        u64::from_le_bytes(self.spool.read(entry, size_of::<u64>()).as_chunks().0[0])
    }

    pub fn direction(&self, head: &StoredHead, direction: usize) -> Direction {
        let bytes = self.spool.read(self.record(head, direction), DIRECTION_BYTES);
        let vector = std::array::from_fn(|axis| f64::from_le_bytes(bytes.as_chunks().0[axis]));
        Direction::from_vector(vector).expect("a unit vector was stored")
    }

    pub fn at_clip_rate(&self, head: &StoredHead, direction: usize) -> Hrir {
        self.read(
            self.record(head, direction) + DIRECTION_BYTES as u64,
            head.clip_taps,
            self.clip_rate,
        )
    }

    pub fn at_measured_rate(&self, head: &StoredHead, direction: usize) -> Hrir {
        if self.measured_rate == self.clip_rate {
            return self.at_clip_rate(head, direction);
        }
        let skipped = DIRECTION_BYTES + 2 * head.clip_taps * size_of::<f32>();
        self.read(
            self.record(head, direction) + skipped as u64,
            head.measured_taps,
            self.measured_rate,
        )
    }

    fn read(&self, offset: u64, taps: usize, rate: SampleRate) -> Hrir {
        let bytes = self.spool.read(offset, 2 * taps * size_of::<f32>());
        let mut left: Vec<f32> =
            bytes.as_chunks().0.iter().map(|&x| f32::from_le_bytes(x)).collect();
        let right = left.split_off(taps);
        Hrir::new(Ears::new(left, right), rate)
    }
}
