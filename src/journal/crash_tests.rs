//! The journal on a simulated disk: after any crash it opens, with every acknowledged record. One
//! thread plays the writers, the sync and the checkpoint by turns, so a seed always does the same.

use super::disk::{Disk, SimulatedDisk};
use super::file::{FIRST_FORMAT, FileKind, encode_frame, encode_header};
use super::folder::{DataFolder, Log};
use crate::error::Result;
use fastrand::Rng;
use std::path::Path;
use std::sync::Arc;

const FOLDER: &str = "/new/data";
const SEEDS: u64 = 2500;
const CRASHES_PER_SEED: usize = 8;

/// What a version holds: an id for each write that led to it.
type WriteIds = Vec<u32>;

/// The record that leads to the last of `writes`, which also serves as a checkpoint's. It starts with its
/// version, as every record does, and has up to three sectors of padding.
fn record(writes: &[u32]) -> Vec<u8> {
    assert!(writes.len() < 128, "the version must fit in a byte");
    let mut bytes = vec![writes.len() as u8];
    bytes.extend(writes.iter().flat_map(|id| id.to_le_bytes()));
    let id = writes.last().copied().unwrap_or(0) as usize;
    // Lengths recur, so that a frame left behind by a crash can come to follow a later one.
    let padding = [0, 40, 600, 600, 600, id % 1500][id % 6];
    [bytes, vec![id as u8; padding]].concat()
}

fn writes_of(record: &[u8]) -> WriteIds {
    let (ids, _) = record[1..].as_chunks();
    ids[..record[0].into()].iter().map(|&id| u32::from_le_bytes(id)).collect()
}

struct Simulation {
    seed: u64,
    random: Rng,
    disk: SimulatedDisk,
    /// What was acknowledged, or served after a start.
    promised: WriteIds,
    /// The writes that were refused while the disk was sound again, and so must never come back.
    refused: WriteIds,
}

/// A process that has the folder open.
struct OpenJournal {
    folder: DataFolder,
    log: Log,
    appended: WriteIds,
    /// What the checkpoint holds that is being written in the background.
    checkpoint: Option<WriteIds>,
}

impl Simulation {
    /// Starts with no folder, a restored backup, or a folder of format 1 with one log or two.
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let disk = SimulatedDisk::new(random.u64(..));
        let writes: WriteIds = (0..6).map(|_| random.u32(..)).collect();
        let file = |kind, versions: std::ops::Range<usize>| {
            let frames = versions.map(|version| encode_frame(&record(&writes[..version])));
            [encode_header(kind, FIRST_FORMAT), frames.collect::<Vec<_>>().concat()].concat()
        };
        let checkpoint = |kind| ("checkpoint".to_string(), file(kind, 2..3));
        let log = |from: usize, to: usize| {
            (format!("log-{from:020}"), file(FileKind::Log, from + 1..to + 1))
        };
        let last = random.usize(4..=6);
        let (version, files) = match seed % 5 {
            0 | 1 => (0, vec![]),
            2 => (2, vec![checkpoint(FileKind::Backup)]),
            3 => (last - 2, vec![checkpoint(FileKind::Checkpoint), log(2, last - 2)]),
            _ => (last, vec![checkpoint(FileKind::Checkpoint), log(2, 4), log(4, last)]),
        };
        for (name, bytes) in files {
            put(&disk, &name, &bytes);
        }
        Self { seed, random, disk, promised: writes[..version].to_vec(), refused: Vec::new() }
    }

    /// Reading must always succeed. The rest fails only if the disk does.
    fn open(&mut self) -> Result<OpenJournal> {
        let seed = self.seed;
        let folder = DataFolder::lock(Path::new(FOLDER), Arc::new(self.disk.clone()))?;
        let mut found = WriteIds::new();
        let replayed = folder.read(|record| {
            let next = writes_of(record);
            let follows = next.starts_with(&found);
            found = next;
            follows
        });
        let replayed = replayed.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert!(found.starts_with(&self.promised), "seed {seed}: an acknowledged write is lost");
        assert!(
            !found.iter().any(|id| self.refused.contains(id)),
            "seed {seed}: a refused write is back"
        );
        let log = folder.resume(replayed, || record(&found))?;
        self.promised = found.clone();
        Ok(OpenJournal { folder, log, appended: found, checkpoint: None })
    }

    /// The crash ends the process, and two times in three the power goes too.
    fn run_until_crash(&mut self) {
        let operations = if self.random.bool() { 1..20 } else { 20..50 };
        let fails_one_in = self.random.bool().then(|| self.random.u8(4..20));
        self.disk.start_process(self.random.usize(operations), fails_one_in);
        while !self.disk.has_crashed() {
            let Ok(mut journal) = self.open() else { continue };
            while !self.disk.has_crashed() {
                self.step(&mut journal);
            }
        }
        if self.random.u8(..3) > 0 {
            self.disk.cut_power();
        }
    }

    fn step(&mut self, journal: &mut OpenJournal) {
        if self.random.u8(..3) > 0 {
            self.commit(journal);
        } else if let Some(writes) = journal.checkpoint.take() {
            let _ = journal.folder.write_checkpoint(writes.len() as u64, &record(&writes));
        } else if journal.appended == self.promised {
            let switched = journal.folder.switch_log(&mut journal.log, self.promised.len() as u64);
            journal.checkpoint = switched.ok().map(|()| self.promised.clone());
        }
    }

    /// Some writes share a sync, and another may be appended while that runs.
    fn commit(&mut self, journal: &mut OpenJournal) {
        for _ in 0..self.random.u8(..3) {
            self.append(journal);
        }
        let waiting = journal.appended.clone();
        if waiting == self.promised {
            return;
        }
        let sync = journal.log.sync_job();
        if self.random.u8(..4) == 0 {
            self.append(journal);
        }
        if sync().is_ok() {
            self.promised = waiting;
            return;
        }
        let lost = journal.appended.split_off(self.promised.len());
        let faults = self.disk.faults();
        journal.log.roll_back();
        if self.disk.faults() == faults {
            self.refused.extend(lost);
        }
    }

    fn append(&mut self, journal: &mut OpenJournal) {
        journal.appended.push(self.random.u32(..));
        if journal.log.append(&record(&journal.appended)).is_err() {
            journal.appended.pop();
        }
    }
}

/// Puts a durable file in the folder.
fn put(disk: &SimulatedDisk, name: &str, bytes: &[u8]) {
    let folder = Path::new(FOLDER);
    disk.create_folder(folder).expect("a sound disk");
    let file = disk.create(&folder.join(name)).expect("a sound disk");
    file.write_at(0, bytes).and_then(|()| file.sync()).expect("a sound disk");
    folder.ancestors().try_for_each(|folder| disk.sync_folder(folder)).expect("a sound disk");
}

#[test]
fn twenty_thousand_crashes_lose_no_acknowledged_write() {
    let mut acknowledged = 0;
    for seed in 0..SEEDS {
        let mut simulation = Simulation::new(seed);
        for _ in 0..CRASHES_PER_SEED {
            simulation.run_until_crash();
        }
        simulation.disk.start_process(usize::MAX, None);
        simulation.open().unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        acknowledged += simulation.promised.len() as u64;
    }
    assert!(acknowledged > 10 * SEEDS, "only {acknowledged} writes were acknowledged");
}

/// Each file in turn is removed, cut or overwritten from some byte on, after a last power cut. That
/// may cost the last sync's writes, since their mark was not yet durable, but never an earlier one.
#[test]
fn damage_stops_the_start_unless_it_spares_all_but_the_last_sync() {
    let mut refusals = 0;
    for seed in 0..SEEDS / 2 {
        let mut simulation = Simulation::new(seed);
        for _ in 0..3 {
            simulation.run_until_crash();
        }
        simulation.disk.start_process(usize::MAX, None);
        let mut journal = simulation.open().expect("a sound disk");
        let mut protected = simulation.promised.clone();
        for _ in 0..simulation.random.u8(..8) {
            let before = simulation.promised.clone();
            simulation.step(&mut journal);
            if simulation.promised != before {
                protected = before;
            }
        }
        let Simulation { disk, mut random, promised, .. } = simulation;
        if random.bool() {
            disk.cut_power();
        } else {
            protected = promised;
        }
        for name in disk.list(Path::new(FOLDER)).expect("a folder") {
            let path = Path::new(FOLDER).join(&name);
            let whole = disk.read(&path).expect("a file");
            let at = random.usize(..=whole.len());
            let filled = |filler| [&whole[..at], &vec![filler; whole.len() - at]].concat();
            match random.u8(..5) {
                0 => disk.remove(&path).expect("a file"),
                1 => put(&disk, &name, &whole[..at]),
                2 => put(&disk, &name, &vec![0; whole.len()]),
                3 => put(&disk, &name, &filled(0)),
                _ => put(&disk, &name, &filled(random.u8(1..))),
            }
            let mut found = WriteIds::new();
            let replayed = journal.folder.read(|record| {
                found = writes_of(record);
                true
            });
            assert!(replayed.is_err() || found.starts_with(&protected), "seed {seed}: {name}");
            refusals += u64::from(replayed.is_err());
            put(&disk, &name, &whole);
        }
    }
    assert!(refusals > SEEDS / 2, "only {refusals} starts were refused");
}
