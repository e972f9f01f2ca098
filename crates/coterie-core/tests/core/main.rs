mod authoring;
mod credentials;
mod format;
mod format_2;
mod order;
mod people;
mod scaling;

use coterie_core::*;

fn secret(seed: u8) -> SecretKey {
    SecretKey::from_bytes(&[seed; 32])
}

fn key(seed: u8) -> DeviceKey {
    secret(seed).public()
}

/// The credential of device `person + depth`, which was added by the one numbered before it.
fn credential(person: u8, depth: Depth) -> Credential {
    (person..person + depth).fold(Credential::root(key(person)), |above, by| {
        let accepted = Acceptance::sign(&secret(by + 1), "Laptop", key(person), key(by));
        above.add(&secret(by), accepted, u64::from(by))
    })
}

fn draft<T>(
    chronicle: &Chronicle,
    by: u8,
    write: impl FnOnce(&mut Author) -> Result<T, Denied>,
) -> Result<Vec<VerifiedRun>, Denied> {
    let mut author = Author::new(chronicle, &secret(by), 0);
    write(&mut author)?;
    Ok(author.finish())
}

fn admit(chronicle: &mut Chronicle, runs: &[VerifiedRun]) -> EventId {
    runs.iter().for_each(|run| drop(chronicle.admit(run).unwrap()));
    runs.last().unwrap().last_id()
}

fn act<T>(
    chronicle: &mut Chronicle,
    by: u8,
    write: impl FnOnce(&mut Author) -> Result<T, Denied>,
) -> EventId {
    let runs = draft(chronicle, by, write).unwrap();
    admit(chronicle, &runs)
}
