//! Made-up histories, signed for real and stored as a device stores them.

use anyhow::{Context, Result, ensure};
use coterie_core::{
    Body, Cap, CharId, Content, DeviceKey, DocId, Entry, EventId, Grant, GroupId, Holder, Op,
    Policy, Rank, RunBuilder, SecretKey, Setup, TextOp, VerifiedRun, Version,
};
use coterie_store::Replica;

pub const DOC: DocId = DocId([7; 16]);
pub const NOW: u64 = 1_800_000_000;

/// Person 0 founds every group, and person 1 is the viewer whose device is measured.
pub const OWNER: u32 = 0;
pub const READER: u32 = 1;

pub fn secret(person: u32) -> SecretKey {
    let mut seed = [1; 32];
    seed[..4].copy_from_slice(&person.to_le_bytes());
    SecretKey::from_bytes(&seed)
}

pub fn key(person: u32) -> DeviceKey {
    secret(person).public()
}

/// A person, presenting one grant.
#[derive(Clone)]
pub struct Actor {
    pub secret: SecretKey,
    pub grant: EventId,
}

pub struct History {
    pub group: GroupId,
    /// What the next event follows.
    pub heads: Vec<EventId>,
    /// The owner, presenting `grant` and `revoke`.
    pub granter: Actor,
    pub revoker: Actor,
    version: Version,
    runs: Vec<VerifiedRun>,
}

impl History {
    pub fn new() -> Result<Self> {
        let mut setup = Setup::new("Benchmark".into(), key(OWNER), Policy::Full);
        setup.add(key(READER), &[Cap::Read], Rank::MAX);
        Ok(Self::founded_by(setup.sign(&secret(OWNER), [0; 16], NOW)?))
    }

    pub fn founded_by(run: VerifiedRun) -> Self {
        let owner = |cap| {
            let is_it = |it: &Grant| (it.holder, it.cap) == (Holder::Device(key(OWNER)), cap);
            let mut entries = run.entries().iter();
            let entry = entries.find(|entry| entry.op.as_grant().is_some_and(is_it));
            Actor { secret: secret(OWNER), grant: entry.expect("an owner holds it").id }
        };
        let (group, granter, revoker) = (run.last_id(), owner(Cap::Grant), owner(Cap::Revoke));
        Self {
            group,
            heads: vec![group],
            granter,
            revoker,
            version: run.version(),
            runs: vec![run],
        }
    }

    fn builder(&self, by: &SecretKey) -> RunBuilder {
        RunBuilder::in_version(self.version, by, self.heads.clone())
    }

    fn finish(&mut self, builder: RunBuilder, last: EventId) -> EventId {
        self.runs.extend(builder.finish());
        self.heads = vec![last];
        last
    }

    /// One event with a signature of its own, as one action in the app makes.
    pub fn log(&mut self, by: &Actor, op: Op) -> Result<EventId> {
        let mut builder = self.builder(&by.secret);
        let id = builder.push(Some(by.grant), NOW, op)?;
        Ok(self.finish(builder, id))
    }

    /// Events like `entries` under one signature. Returns their runs.
    pub fn log_together(
        &mut self,
        by: &SecretKey,
        entries: impl Iterator<Item = Entry>,
    ) -> Result<&[VerifiedRun]> {
        let (mut builder, first, mut last) = (self.builder(by), self.runs.len(), None);
        for entry in entries {
            last = Some(builder.push(entry.using, NOW, entry.op)?);
        }
        self.finish(builder, last.context("there was nothing to log")?);
        Ok(&self.runs[first..])
    }

    pub fn grant(&mut self, by: &Actor, to: u32, cap: Cap, rank: Rank) -> Result<Actor> {
        let secret = secret(to);
        let grant = self.log(by, Op::grant(Holder::Device(secret.public()), cap, rank))?;
        Ok(Actor { secret, grant })
    }

    /// A grant by the owner.
    pub fn appoint(&mut self, to: u32, cap: Cap, rank: Rank) -> Result<Actor> {
        self.grant(&self.granter.clone(), to, cap, rank)
    }

    /// A revocation by the owner.
    pub fn revoke(&mut self, target: EventId) -> Result<EventId> {
        self.log(&self.revoker.clone(), Op::Revoke { target })
    }

    /// Types `text` after the keystroke `after`, one event a character. Returns the last.
    pub fn type_text(&mut self, by: &Actor, after: Option<EventId>, text: &str) -> Result<EventId> {
        let mut builder = self.builder(&by.secret);
        let mut last = after;
        for typed in text.chars() {
            let after = last.map(|edit| CharId { edit, offset: 0 });
            let ops = vec![TextOp::Insert { after, text: typed.into() }];
            let body = Body { salt: [0; 16], seen: last.into_iter().collect(), ops };
            last = Some(builder.push_edit(Some(by.grant), NOW, DOC, Content::Body(body))?);
        }
        Ok(self.finish(builder, last.expect("something was typed")))
    }

    /// One edit with a signature of its own.
    pub fn edit(&mut self, by: &Actor, ops: Vec<TextOp>) -> Result<EventId> {
        let mut builder = self.builder(&by.secret);
        let body = Content::Body(Body { salt: [0; 16], seen: Vec::new(), ops });
        let id = builder.push_edit(Some(by.grant), NOW, DOC, body)?;
        Ok(self.finish(builder, id))
    }

    /// The runs logged since the last call.
    pub fn take_runs(&mut self) -> Vec<VerifiedRun> {
        std::mem::take(&mut self.runs)
    }

    /// Moves the runs logged so far into `replica`, which joins them as far as it ever does.
    pub fn store(&mut self, replica: &mut Replica) -> Result<()> {
        replica.add_group(self.group)?;
        let accepted = replica.accept(self.group, self.take_runs())?;
        ensure!(
            accepted.waiting.is_empty() && accepted.refused.is_empty(),
            "{:?}",
            accepted.refused
        );
        replica.take_changes();
        Ok(())
    }
}
