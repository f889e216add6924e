//! One file of the simulated disk: what a process reads, and what would outlast a power cut.

use crate::journal::file::SECTOR_BYTES;
use fastrand::Rng;

#[derive(Default)]
pub struct SimulatedFile {
    pub cached: Vec<u8>,
    /// The sectors on the disk, by number. Those that were never written are `None`.
    sectors: Vec<Option<Vec<u8>>>,
    stored_len: usize,
    unsynced: Vec<FileChange>,
}

enum FileChange {
    Sector(usize, Vec<u8>),
    Grow(usize),
    Cut(usize),
}

impl SimulatedFile {
    pub fn write_at(&mut self, offset: usize, bytes: &[u8]) {
        let end = offset + bytes.len();
        if end > self.cached.len() {
            self.cached.resize(end, 0);
            self.unsynced.push(FileChange::Grow(end));
        }
        self.cached[offset..end].copy_from_slice(bytes);
        for number in offset / SECTOR_BYTES..end.div_ceil(SECTOR_BYTES) {
            let start = number * SECTOR_BYTES;
            let sector = &self.cached[start..self.cached.len().min(start + SECTOR_BYTES)];
            self.unsynced.push(FileChange::Sector(number, sector.to_vec()));
        }
    }

    pub fn truncate(&mut self, len: usize) {
        self.cached.resize(len, 0);
        self.unsynced.push(FileChange::Cut(len));
    }

    pub fn sync(&mut self) {
        for change in std::mem::take(&mut self.unsynced) {
            self.store(change);
        }
    }

    /// As Linux does, this gives up on some sectors, though they can still be read.
    pub fn fail_to_sync(&mut self, random: &mut Rng) {
        self.unsynced.retain(|change| !matches!(change, FileChange::Sector(..)) || random.bool());
    }

    /// Stores some of the unsynced changes, in any order. A sector that was never written then reads
    /// as zeros on most file systems, and as what the disk had there before on others.
    pub fn cut_power(&mut self, random: &mut Rng) {
        for change in survivors(&mut self.unsynced, random) {
            self.store(change);
        }
        let filler = if random.bool() { 0 } else { random.u8(..) };
        self.cached.clear();
        for number in 0..self.stored_len.div_ceil(SECTOR_BYTES) {
            match self.sectors.get(number) {
                Some(Some(sector)) => self.cached.extend_from_slice(sector),
                _ => self.cached.extend_from_slice(&[filler; SECTOR_BYTES]),
            }
            self.cached.resize((number + 1) * SECTOR_BYTES, 0);
        }
        self.cached.truncate(self.stored_len);
        self.sectors = self.cached.chunks(SECTOR_BYTES).map(|bytes| Some(bytes.into())).collect();
    }

    fn store(&mut self, change: FileChange) {
        match change {
            FileChange::Sector(number, bytes) => {
                self.sectors.resize(self.sectors.len().max(number + 1), None);
                self.sectors[number] = Some(bytes);
            }
            FileChange::Grow(len) => self.stored_len = self.stored_len.max(len),
            FileChange::Cut(len) => {
                self.stored_len = len;
                self.sectors.truncate(len.div_ceil(SECTOR_BYTES));
                if let Some(Some(last)) = self.sectors.get_mut(len / SECTOR_BYTES) {
                    last.truncate(len % SECTOR_BYTES);
                }
            }
        }
    }
}

/// Takes the unsynced changes, and returns those that reach the disk: none, some or all, shuffled.
pub fn survivors<T>(unsynced: &mut Vec<T>, random: &mut Rng) -> Vec<T> {
    let mut changes = std::mem::take(unsynced);
    let quarters = random.u8(..=4);
    changes.retain(|_| random.u8(..4) < quarters);
    random.shuffle(&mut changes);
    changes
}
