//! Plain Automerge, in memory, with no signatures, access rules, storage or network.

use anyhow::{Result, ensure};
use automerge::{
    AutoCommit, Automerge, Change, ObjId, ObjType, ROOT, ReadDoc, transaction::Transactable,
};

use crate::{
    measure::{Cost, median_of, timed},
    paper::Paper,
};

/// A recording, as one change for each keystroke.
pub struct Recorded {
    author: AutoCommit,
    text: ObjId,
    changes: Vec<Vec<u8>>,
    saved: Vec<u8>,
    content: String,
}

impl Recorded {
    pub fn new(paper: &Paper) -> Result<Self> {
        let mut author = AutoCommit::new();
        let text = author.put_object(ROOT, "text", ObjType::Text)?;
        for transaction in &paper.txns {
            for (position, deleted, inserted) in &transaction.patches {
                author.splice_text(&text, *position, isize::try_from(*deleted)?, inserted)?;
            }
            author.commit();
        }
        let changes = author.get_changes(&[]).iter().map(|it| it.raw_bytes().to_vec()).collect();
        Ok(Self { saved: author.save(), author, text, changes, content: paper.end_content.clone() })
    }

    pub fn change_bytes(&self) -> usize {
        self.changes.iter().map(Vec::len).sum()
    }

    fn until_readable(&self, open: impl FnOnce() -> Result<Automerge>) -> Result<Cost> {
        let (opened, cost) = timed(|| open().and_then(|doc| Ok((doc.text(&self.text)?, doc))));
        ensure!(opened?.0 == self.content, "Automerge's text is wrong");
        Ok(cost)
    }

    pub fn apply_all(&self) -> Result<Cost> {
        let changes = self.changes.clone();
        self.until_readable(|| {
            let changes: Vec<_> =
                changes.into_iter().map(Change::from_bytes).collect::<Result<_, _>>()?;
            let mut doc = Automerge::new();
            doc.apply_changes(changes)?;
            Ok(doc)
        })
    }

    pub fn load(&self) -> Result<Cost> {
        self.until_readable(|| Ok(Automerge::load(&self.saved)?))
    }

    pub fn remote_keystroke(mut self, positions: &[usize]) -> Result<Cost> {
        let mut doc = Automerge::load(&self.saved)?;
        let cost = median_of(positions.len(), |index| {
            self.author.splice_text(&self.text, positions[index], 0, "x")?;
            let change = self.author.get_last_local_change();
            let (applied, cost) = timed(|| doc.apply_changes(change));
            Ok(applied.map(|()| cost)?)
        })?;
        ensure!(doc.text(&self.text)? == self.author.text(&self.text)?);
        Ok(cost)
    }
}
