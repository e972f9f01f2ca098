//! Single edits and revocations that reach an open document.

use anyhow::{Result, ensure};
use coterie_engine::{
    Device,
    api::{self, Role},
};
use coterie_store::Replica;
use tempfile::TempDir;

use crate::{
    history::{NOW, OWNER, READER},
    measure::{Cost, median_of},
    network::invite,
    pair::{Connection, Transfer, device},
    paper::{Paper, new_group},
};

/// An owner, and a viewer who has the owner's document open and stores it on disk.
pub struct Writers {
    owner: Device,
    viewer: Device,
    connection: Connection,
    group: String,
    doc: String,
    next_person: u32,
    _home: TempDir,
}

impl Writers {
    pub fn new(paper: &Paper) -> Result<Self> {
        Self::with(|owner, group| Ok(owner.call(paper.replay(group))?.doc))
    }

    fn with(write: impl FnOnce(&mut Device, &str) -> Result<String>) -> Result<Self> {
        let home = TempDir::new()?;
        let mut owner = device(Replica::in_memory()?, OWNER)?;
        let group = owner.call(new_group())?.group;
        let doc = write(&mut owner, &group)?;
        let mut viewer = device(Replica::create(&home.path().join("viewer.db"))?, READER)?;
        let link = owner.call(invite(&group, Role::Viewer))?.link;
        let (connection, _) = Connection::join(&mut owner, &mut viewer, link)?;
        viewer.call(api::OpenDoc { group: group.clone(), doc: doc.clone() })?;
        Ok(Self { owner, viewer, connection, group, doc, next_person: READER + 1, _home: home })
    }

    fn splice(&self, position: usize, delete: usize, text: &str) -> api::SpliceDoc {
        let (group, doc) = (self.group.clone(), self.doc.clone());
        let (position, delete) = (position as u64, delete as u64);
        api::SpliceDoc { group, doc, position, delete, text: text.into() }
    }

    fn deliver(&mut self) -> Result<Transfer> {
        let transfer = self.connection.exchange(&mut self.owner, &mut self.viewer)?;
        ensure!(transfer.redraws > 0, "the open document did not change");
        Ok(transfer)
    }

    /// The text, which must be the same on both devices.
    fn text(&mut self) -> Result<String> {
        let read = api::ReadDoc { group: self.group.clone(), doc: self.doc.clone() };
        let text = self.viewer.call(read.clone())?.text;
        ensure!(text == self.owner.call(read)?.text, "the texts differ");
        Ok(text)
    }

    /// From the frame's arrival until the edit is on disk and the editor has been told.
    pub fn remote_keystroke(&mut self, positions: &[usize]) -> Result<Cost> {
        let mut expected: Vec<char> = self.text()?.chars().collect();
        let cost = median_of(positions.len(), |index| {
            expected.insert(positions[index], 'x');
            self.owner.call(self.splice(positions[index], 0, "x"))?;
            Ok(self.deliver()?.cost)
        })?;
        ensure!(self.text()?.chars().eq(expected), "the typed text is wrong");
        Ok(cost)
    }

    /// An editor inserts and deletes all over the document, and is then removed as of the start.
    pub fn void_edits(&mut self, edits: usize) -> Result<Cost> {
        let before = self.text()?;
        let mut editor = device(Replica::in_memory()?, self.next_person)?;
        self.next_person += 1;
        let link = self.owner.call(invite(&self.group, Role::Editor))?.link;
        let (connection, _) = Connection::join(&mut self.owner, &mut editor, link)?;
        let mut first = None;
        for edit in 0..edits {
            let position = edit * 7919 % (before.chars().count() / 2) * 2;
            editor.call(self.splice(position, edit % 2, ["!", ""][edit % 2]))?;
            if first.is_none() {
                first = editor.replica().chronicle(self.group.parse()?)?.heads().pop();
            }
        }
        connection.exchange(&mut editor, &mut self.owner)?;
        self.deliver()?;
        ensure!(self.text()? != before);

        self.owner.call(api::Remove {
            group: self.group.clone(),
            member: editor.key().to_string(),
            before: first.map(|event| event.to_string()),
            also_remove: Vec::new(),
            cancel_invites: Vec::new(),
        })?;
        let cost = self.deliver()?.cost;
        ensure!(self.text()? == before, "the void edits still show");
        Ok(cost)
    }
}

/// Bytes stored and bytes sent for each of the recording's first keystrokes, when each is signed,
/// pushed and committed by itself, five to a second.
pub fn live_sizes(paper: &Paper) -> Result<(f64, f64)> {
    const KEYSTROKES: usize = 3000;
    let mut writers = Writers::with(|owner, group| {
        Ok(owner.call(api::CreateDoc { group: group.into(), title: "Typed".into() })?.doc)
    })?;
    let mut sent = 0;
    let patches = paper.txns.iter().flat_map(|transaction| &transaction.patches);
    for ((position, deleted, inserted), now) in
        patches.zip((NOW * 1000..).step_by(200)).take(KEYSTROKES)
    {
        writers.owner.set_time(now);
        writers.viewer.set_time(now);
        writers.owner.call(writers.splice(*position, *deleted, inserted))?;
        sent += writers.deliver()?.bytes;
    }
    writers.text()?;
    let stored = writers.viewer.replica().stored_bytes(writers.group.parse()?)?;
    Ok((stored as f64 / KEYSTROKES as f64, sent as f64 / KEYSTROKES as f64))
}
