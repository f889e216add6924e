//! Keeps a database in a folder, opens it again, and restores a backup of it.
//!
//! Run it with `cargo run --example durable`.

use ponens::{Database, Error, Options};
use std::fs::File;

const IS_TOM_AN_ANIMAL: &str = "PREFIX : <http://example.org/> ASK { :tom a :Animal }";

fn main() -> Result<(), Error> {
    // This folder is removed when the program ends. A real program would name one that stays.
    let folder = tempfile::tempdir()?;

    // Each write is on the disk by the time that it returns, so there is nothing to save or close.
    let database = Database::open(folder.path(), Options::new())?;
    database.update(
        "PREFIX : <http://example.org/>
         PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
         INSERT DATA { :Cat rdfs:subClassOf :Animal . :tom a :Cat }",
    )?;

    // The folder is locked for as long as the database is there.
    drop(database);

    let reopened = Database::open(folder.path(), Options::new())?;
    let snapshot = reopened.snapshot();
    println!("Opened version {} with {} triples.", snapshot.version(), snapshot.asserted());
    assert_eq!(snapshot.query(IS_TOM_AN_ANIMAL)?.boolean, Some(true));

    // A backup holds up no write. To restore it, put it in an empty folder as the file `checkpoint`.
    let copy = tempfile::tempdir()?;
    snapshot.backup(File::create(copy.path().join("checkpoint"))?)?;
    let restored = Database::open(copy.path(), Options::new())?.snapshot();
    println!("Restored version {} with {} triples.", restored.version(), restored.asserted());
    assert_eq!(restored.query(IS_TOM_AN_ANIMAL)?.boolean, Some(true));
    Ok(())
}
