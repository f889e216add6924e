//! A disk in memory, on which operations fail and the power is cut as a seed decides.

use super::operations::{Disk, DiskFile, FolderLock};
use super::simulated_file::{SimulatedFile, survivors};
use crate::journal::file::SECTOR_BYTES;
use fastrand::Rng;
use parking_lot::{Mutex, MutexGuard};
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Clones are the same disk.
#[derive(Clone)]
pub struct SimulatedDisk(Arc<Mutex<Machine>>);

/// For each path, its place in `Machine::files`. A folder is a file that stays empty.
type Directory = BTreeMap<PathBuf, usize>;

struct Machine {
    random: Rng,
    files: Vec<SimulatedFile>,
    cached_names: Directory,
    stored_names: Directory,
    unsynced_names: Vec<NameChange>,
    /// Once this is 0 the process has crashed, and nothing that it asks for happens.
    operations_left: usize,
    fails_one_in: Option<u8>,
    faults: usize,
}

/// A creation, a removal or, with both, a rename.
struct NameChange {
    folder: PathBuf,
    removed: Option<PathBuf>,
    added: Option<(PathBuf, usize)>,
}

impl NameChange {
    fn apply(&self, names: &mut Directory) {
        if let Some(path) = &self.removed {
            names.remove(path);
        }
        names.extend(self.added.clone());
    }
}

impl SimulatedDisk {
    pub fn new(seed: u64) -> Self {
        Self(Arc::new(Mutex::new(Machine {
            random: Rng::with_seed(seed),
            files: Vec::new(),
            cached_names: Directory::new(),
            stored_names: Directory::new(),
            unsynced_names: Vec::new(),
            operations_left: usize::MAX,
            fails_one_in: None,
            faults: 0,
        })))
    }

    /// Begins a process that crashes after so many changes and syncs, of which some may fail.
    pub fn start_process(&self, operations: usize, fails_one_in: Option<u8>) {
        let mut machine = self.0.lock();
        machine.operations_left = operations;
        machine.fails_one_in = fails_one_in;
    }

    pub fn has_crashed(&self) -> bool {
        self.0.lock().operations_left == 0
    }

    /// How many operations have failed so far.
    pub fn faults(&self) -> usize {
        self.0.lock().faults
    }

    /// Drops or reorders whatever was not synced.
    pub fn cut_power(&self) {
        let machine = &mut *self.0.lock();
        for change in survivors(&mut machine.unsynced_names, &mut machine.random) {
            change.apply(&mut machine.stored_names);
        }
        let names = machine.stored_names.clone();
        machine.stored_names.retain(|path, _| {
            path.ancestors().all(|above| above.parent().is_none() || names.contains_key(above))
        });
        machine.cached_names = machine.stored_names.clone();
        for &file in machine.stored_names.values() {
            machine.files[file].cut_power(&mut machine.random);
        }
    }

    /// The machine, if the next operation is to succeed.
    fn admit(&self) -> io::Result<MutexGuard<'_, Machine>> {
        let mut machine = self.0.lock();
        machine.admit()?;
        Ok(machine)
    }
}

impl Machine {
    fn admit(&mut self) -> io::Result<()> {
        self.operations_left = self.operations_left.saturating_sub(1);
        let fails = self.fails_one_in.is_some_and(|one_in| self.random.u8(..one_in) == 0);
        if self.operations_left == 0 || fails {
            self.faults += 1;
            return Err(io::Error::other("an injected fault"));
        }
        Ok(())
    }

    fn find(&self, path: &Path) -> io::Result<usize> {
        self.cached_names.get(path).copied().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn find_or_create(&mut self, path: &Path) -> usize {
        if let Ok(file) = self.find(path) {
            return file;
        }
        let file = self.files.len();
        self.files.push(SimulatedFile::default());
        self.change_names(path, None, Some((path.into(), file)));
        file
    }

    fn change_names(
        &mut self,
        beside: &Path,
        removed: Option<PathBuf>,
        added: Option<(PathBuf, usize)>,
    ) {
        let change =
            NameChange { folder: beside.parent().expect("a folder").into(), removed, added };
        change.apply(&mut self.cached_names);
        self.unsynced_names.push(change);
    }
}

impl Disk for SimulatedDisk {
    fn create_folder(&self, path: &Path) -> io::Result<()> {
        let mut machine = self.admit()?;
        for folder in path.ancestors().filter(|folder| folder.parent().is_some()) {
            machine.find_or_create(folder);
        }
        Ok(())
    }

    fn lock(&self, _: &Path) -> io::Result<FolderLock> {
        Ok(Box::new(()))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let machine = self.0.lock();
        let names = machine.cached_names.keys().filter_map(|path| path.strip_prefix(folder).ok());
        Ok(names.filter_map(|name| Some(name.file_name()?.to_str()?.into())).collect())
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let machine = self.0.lock();
        Ok(machine.files[machine.find(path)?].cached.clone())
    }

    fn create(&self, path: &Path) -> io::Result<Arc<dyn DiskFile>> {
        let mut machine = self.admit()?;
        let file = machine.find_or_create(path);
        machine.files[file].truncate(0);
        Ok(Arc::new(SimulatedHandle { disk: self.clone(), file }))
    }

    fn open(&self, path: &Path) -> io::Result<Arc<dyn DiskFile>> {
        let file = self.admit()?.find(path)?;
        Ok(Arc::new(SimulatedHandle { disk: self.clone(), file }))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut machine = self.admit()?;
        let file = machine.find(from)?;
        machine.change_names(to, Some(from.into()), Some((to.into(), file)));
        Ok(())
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        let mut machine = self.admit()?;
        machine.find(path)?;
        machine.change_names(path, Some(path.into()), None);
        Ok(())
    }

    fn sync_folder(&self, path: &Path) -> io::Result<()> {
        let machine = &mut *self.admit()?;
        for change in machine.unsynced_names.extract_if(.., |change| change.folder == path) {
            change.apply(&mut machine.stored_names);
        }
        Ok(())
    }
}

struct SimulatedHandle {
    disk: SimulatedDisk,
    file: usize,
}

impl DiskFile for SimulatedHandle {
    /// A write that fails may have got to the end of any sector, or as far as the file could grow.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let machine = &mut *self.disk.0.lock();
        let had_crashed = machine.operations_left == 0;
        let outcome = machine.admit();
        let file = &mut machine.files[self.file];
        let start = offset as usize;
        let mut end = start + bytes.len();
        if outcome.is_err() {
            end = if had_crashed { start } else { machine.random.usize(start..=end) };
            if end < file.cached.len() {
                end -= end % SECTOR_BYTES;
            }
        }
        if end > start {
            file.write_at(start, &bytes[..end - start]);
        }
        outcome
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.disk.admit()?.files[self.file].truncate(len as usize);
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        let machine = &mut *self.disk.0.lock();
        let outcome = machine.admit();
        let file = &mut machine.files[self.file];
        if outcome.is_ok() {
            file.sync();
        } else if machine.operations_left > 0 {
            file.fail_to_sync(&mut machine.random);
        }
        outcome
    }
}
