//! Opens a data folder. One version number must always mean the same triples, so a start that may derive
//! other inferences than the one before it makes a new version, whose record is empty.

use super::durable::Durable;
use super::image::is_of_program;
use super::restore::Restorer;
use crate::database::options::Options;
use crate::database::state::{Setup, State};
use crate::error::{Error, Result};
use crate::journal::{DataFolder, Disk, Log};
use crate::store::GraphMode;
use sha2::{Digest, Sha256};
use std::io;
use std::path::Path;
use std::sync::Arc;

/// The latest state in the folder, and what keeps the next ones there.
pub fn open_folder(
    disk: Arc<dyn Disk>,
    path: &Path,
    options: Options,
) -> Result<(Setup, State, Durable)> {
    let folder = DataFolder::lock(path, disk)?;
    let (setup, empty) = State::empty(options)?;
    let mut restorer = Restorer::new(&setup, &empty.dictionary);
    let found = folder.read(|record| restorer.apply(record))?;
    let saved_fingerprint = restorer.saved_fingerprint();
    let mut state = restorer.finish()?;

    let stamp = stamp(&setup.options);
    let last_stamp = folder.stamp();
    let has_stamp = last_stamp.as_deref() == Some(stamp.as_bytes());
    let derives_the_same = if found.needs_checkpoint() {
        // A backup has no stamp beside it, but it has no later writes either.
        saved_fingerprint.is_some_and(|saved| is_of_program(saved, state.program(), &setup))
    } else {
        // A folder of release 0.1 has no stamp, and keeps its version as it did under that release.
        has_stamp || last_stamp.is_none()
    };
    let checkpoint_bytes = found.checkpoint_bytes;
    let in_folder = |error: Error| error.within(path.display());
    let mut log = folder.resume(found, || state.image(&setup)).map_err(in_folder)?;
    // Version 0 stays, as it tells that nothing was ever written.
    if !derives_the_same && state.version > 0 {
        add_empty_version(&mut state, &mut log).map_err(|error| in_folder(error.into()))?;
        tracing::info!(
            version = state.version,
            "the rule set, graph mode or release is not that of the last start, so this is a new version"
        );
    }
    // This comes last, so a crash can make one version too many, but never one too few.
    if !has_stamp {
        folder.write_stamp(&stamp).map_err(|error| in_folder(error.into()))?;
    }
    Ok((setup, state, Durable::new(folder, log, checkpoint_bytes)))
}

/// All that decides the inferences, apart from what the folder holds.
fn stamp(options: &Options) -> String {
    let digest = Sha256::digest(options.ruleset.texts().concat());
    let rules: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
    let graphs = if options.graphs == GraphMode::Union { "union" } else { "separate" };
    let (release, ruleset) = (env!("CARGO_PKG_VERSION"), options.ruleset.name());
    format!("release {release}\nruleset {ruleset} {rules}\ngraphs {graphs}\n")
}

fn add_empty_version(state: &mut State, log: &mut Log) -> io::Result<()> {
    state.version += 1;
    log.append(&state.record(Some(state)).encode(&state.dictionary))?;
    log.sync_job()()
}
