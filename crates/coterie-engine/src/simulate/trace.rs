//! Playing a recording with one replica for each of its authors.

use std::{collections::BTreeMap, path::Path};

use coterie_core::{Author, Policy, Rank, Role, SecretKey, Setup, VerifiedRun};
use coterie_store::StoreError;
use coterie_text::{Splice, Unit};

use super::{
    DOC, Observer, SALT, invalid,
    recording::{Recording, Transaction},
    secret_of,
    typing::{plan_transaction, type_out},
};
use crate::api::{Error, ErrorCode, Result};

const MAX_AGENTS: usize = 1000;

/// The text that a recording ends in.
pub fn trace(path: &Path) -> Result<String> {
    let recording = Recording::read(path)?;
    if recording.is_concurrent() {
        return Ok(play_concurrent(recording.into_transactions())?.text);
    }
    let secret = secret_of("0");
    let mut replica = join(&found([&secret])?)?;
    let mut author = Author::new(&replica.chronicle, &secret, 0);
    type_out(&mut author, secret.public(), SALT, DOC, in_sequence(recording)?)?;
    for run in author.finish() {
        deliver(&mut replica, &[run], None)?;
    }
    Ok(replica.document.text())
}

/// Each transaction's patches, for one author to type. Those of a concurrent recording are
/// what each does to the merged text of all before it.
pub(crate) fn in_sequence(recording: Recording) -> Result<Vec<Vec<Splice>>> {
    match recording.is_concurrent() {
        true => Ok(play_concurrent(recording.into_transactions())?.merged),
        false => Ok(recording.into_transactions().into_iter().map(|txn| txn.patches).collect()),
    }
}

fn found<'a>(editors: impl IntoIterator<Item = &'a SecretKey>) -> Result<VerifiedRun> {
    let founder = secret_of("founder");
    let mut setup = Setup::new("Recording".to_owned(), founder.public(), Policy::Full);
    for editor in editors {
        setup.add(editor.public(), Role::Editor.caps(), Rank::MAX);
    }
    Ok(setup.sign(&founder, [0; 16], 0)?)
}

fn join(setup: &VerifiedRun) -> Result<Observer> {
    let mut replica = Observer::new(setup);
    deliver(&mut replica, std::slice::from_ref(setup), None)?;
    Ok(replica)
}

/// Given a unit, returns the changes to the text as patches that apply one after another.
fn deliver(to: &mut Observer, runs: &[VerifiedRun], report: Option<Unit>) -> Result<Vec<Splice>> {
    let mut patches = Vec::new();
    for run in runs {
        patches.extend(to.deliver(run, report).map_err(StoreError::from)?.into_iter().rev());
    }
    Ok(patches)
}

struct Agent {
    secret: SecretKey,
    replica: Observer,
    /// Which transactions it has made or been sent.
    has: Vec<bool>,
    last: Option<usize>,
}

impl Agent {
    /// Delivers exactly the past of transaction `index`.
    fn catch_up(
        &mut self,
        index: usize,
        all: &[Transaction],
        runs: &[Vec<VerifiedRun>],
    ) -> Result<()> {
        let (mut unvisited, mut lacking) = (all[index].parents.clone(), Vec::new());
        let mut follows_own = self.last.is_none();
        while let Some(earlier) = unvisited.pop() {
            if earlier >= index {
                return Err(invalid(format!(
                    "Transaction {index} has a parent that is not before it."
                )));
            }
            follows_own |= Some(earlier) == self.last;
            if !std::mem::replace(&mut self.has[earlier], true) {
                unvisited.extend(&all[earlier].parents);
                lacking.push(earlier);
            }
        }
        if !follows_own {
            return Err(invalid(format!(
                "Transaction {index} does not follow its agent's last one."
            )));
        }
        lacking.sort_unstable();
        lacking.into_iter().try_for_each(|i| deliver(&mut self.replica, &runs[i], None).map(drop))
    }
}

struct Played {
    pub text: String,
    /// What each transaction did to a replica that received them in the recording's order.
    pub merged: Vec<Vec<Splice>>,
}

fn play_concurrent(transactions: Vec<Transaction>) -> Result<Played> {
    let mut secrets = BTreeMap::new();
    for Transaction { agent, .. } in &transactions {
        secrets.entry(*agent).or_insert_with(|| secret_of(&agent.to_string()));
        if secrets.len() > MAX_AGENTS {
            let message = format!("A recording can have at most {MAX_AGENTS} agents.");
            return Err(Error::new(ErrorCode::TooLarge, message));
        }
    }
    // Inserts that tie go by their authors' keys, highest first. Recordings put the lowest agent first.
    let mut keys: Vec<SecretKey> = secrets.values().cloned().collect();
    keys.sort_by_key(SecretKey::public);
    let setup = found(&keys)?;
    let mut agents = BTreeMap::new();
    for (number, secret) in secrets.into_keys().zip(keys.into_iter().rev()) {
        let has = vec![false; transactions.len()];
        agents.insert(number, Agent { secret, replica: join(&setup)?, has, last: None });
    }

    let (mut everything, mut runs, mut merged) = (join(&setup)?, Vec::new(), Vec::new());
    for (index, transaction) in transactions.iter().enumerate() {
        let Some(agent) = agents.get_mut(&transaction.agent) else { continue };
        agent.catch_up(index, &transactions, &runs)?;
        let Observer { chronicle, document } = &agent.replica;
        let mut author = Author::new(chronicle, &agent.secret, 0);
        let draft = plan_transaction(document, chronicle, index, &transaction.patches)?;
        draft.write(SALT, |body| author.edit(DOC, body))?;
        let written = author.finish();
        deliver(&mut agent.replica, &written, None)?;
        (agent.has[index], agent.last) = (true, Some(index));
        merged.push(deliver(&mut everything, &written, Some(Unit::CodePoints))?);
        runs.push(written);
    }

    let text = everything.document.text();
    for (number, mut agent) in agents {
        for (written, _) in runs.iter().zip(agent.has).filter(|(_, has)| !has) {
            deliver(&mut agent.replica, written, None)?;
        }
        if agent.replica.document.text() != text {
            let message = format!("Agent {number} ended with another text than the rest.");
            return Err(Error::new(ErrorCode::Internal, message));
        }
    }
    Ok(Played { text, merged })
}
