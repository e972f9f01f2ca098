//! Writing events as an honest device does: after everything it has seen, on its best grant.

mod people;

use crate::{
    Body, Cap, Changeover, Chronicle, Content, Cut, DeviceKey, DocId, EventId, FormatError, Grant,
    HeldGrant, Holder, Kind, Op, Rank, Role, RunBuilder, Seat, SecretKey, Seq, VerifiedRun,
    Version, limits::MAX_PARENTS,
};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Denied {
    #[error("this device holds no `{0:?}` grant in force")]
    Lacks(Cap),
    #[error("this device's grant is not senior enough")]
    NotSenior,
    #[error("there is no such grant to revoke")]
    NothingToRevoke,
    #[error("this device could not yet revoke at that point")]
    BeforeOwnGrant,
    #[error(transparent)]
    Format(#[from] FormatError),
}

/// What the next event must follow.
#[derive(Debug)]
enum Follow {
    /// Looked up only if something is written: there may be thousands.
    Heads,
    These(Vec<EventId>),
    /// The event written last.
    Chain,
}

/// Collects events to be signed together. They take effect once admitted to the chronicle.
#[derive(Debug)]
pub struct Author<'a> {
    chronicle: &'a Chronicle,
    me: DeviceKey,
    time: u64,
    builder: RunBuilder,
    follow: Follow,
    /// The grant last presented: a long run of edits looks it up once.
    presented: Option<HeldGrant<'a>>,
}

impl<'a> Author<'a> {
    pub fn new(chronicle: &'a Chronicle, secret: &SecretKey, time: u64) -> Self {
        Self {
            chronicle,
            me: secret.public(),
            time,
            builder: RunBuilder::in_version(chronicle.version(), secret, Vec::new()),
            follow: Follow::Heads,
            presented: None,
        }
    }

    pub fn chronicle(&self) -> &'a Chronicle {
        self.chronicle
    }

    /// The signed runs, parents first.
    pub fn finish(self) -> Vec<VerifiedRun> {
        self.builder.finish()
    }

    fn best(&mut self, cap: Cap) -> Result<HeldGrant<'a>, Denied> {
        if self.presented.is_none_or(|grant| grant.terms.cap != cap) {
            self.presented = self.chronicle.access(self.me).best(cap);
        }
        self.presented.ok_or(Denied::Lacks(cap))
    }

    /// Points the builder at the events to follow, merging them in steps if they are too many.
    /// `read` is the grant that such merges present.
    fn catch_up(&mut self, read: Option<HeldGrant<'a>>) -> Result<(), Denied> {
        let mut heads = match &self.follow {
            Follow::Heads => self.chronicle.heads(),
            Follow::These(events) => events.clone(),
            Follow::Chain => return Ok(()),
        };
        if heads.len() > MAX_PARENTS {
            let read = read.map_or_else(|| self.best(Cap::Read), Ok)?.event.id();
            // Effective revocations go in first. A step that saw only a void one would take it
            // for effective, and could be refused.
            let chronicle = self.chronicle;
            let past = chronicle.past_of(&heads);
            let counting = chronicle.revocations().filter(|r| r.is_effective() && r.is_in(&past));
            let latest = chronicle.latest(counting.map(|r| r.seq()));
            heads.extend(chronicle.each(&latest).map(|r| r.id()));
            // Each step must descend from the grant, which not every head does.
            let mut merged = read;
            while heads.len() >= MAX_PARENTS {
                let mut parents = heads.split_off(heads.len() - (MAX_PARENTS - 2));
                parents.extend([merged, self.chronicle.group()]);
                self.builder.restart(parents);
                merged = self.builder.push(Some(read), self.time, Op::Merge)?;
            }
            heads.push(merged);
        }
        self.builder.restart(heads);
        self.follow = Follow::Chain;
        Ok(())
    }

    /// Makes the next event follow only `heads`, which with their precursors are `past`.
    fn go_back_to(&mut self, heads: Vec<EventId>, past: &Cut) -> Result<(), Denied> {
        let reads = self.chronicle.read_grants(self.me);
        let read =
            reads.filter(|g| g.in_force && g.event.is_in(past)).min_by_key(|g| g.terms.seniority());
        self.follow = Follow::These(heads);
        self.catch_up(read)
    }

    fn present(&mut self, grant: HeldGrant<'a>, op: Op) -> Result<EventId, Denied> {
        self.catch_up(None)?;
        Ok(self.builder.push(Some(grant.event.id()), self.time, op)?)
    }

    /// Logs any invocation but a leave, a join, a share, a cut or one with a body.
    pub fn push(&mut self, op: Op) -> Result<EventId, Denied> {
        let grant = self.best(op.needs().ok_or(Denied::NotSenior)?)?;
        let senior_enough = match &op {
            Op::Grant(issued) => grant.terms.rank < issued.rank,
            Op::Revoke { target } => {
                let target = self.chronicle.grant(target).ok_or(Denied::NothingToRevoke)?;
                grant.terms.rank < target.terms.rank
            }
            Op::Changeover { .. } => grant.terms.rank == 0,
            _ => true,
        };
        if senior_enough { self.present(grant, op) } else { Err(Denied::NotSenior) }
    }

    pub fn edit(&mut self, doc: DocId, body: Body) -> Result<EventId, Denied> {
        self.edit_with(doc, Content::Body(body))
    }

    pub fn edit_with(&mut self, doc: DocId, content: Content) -> Result<EventId, Denied> {
        let grant = self.best(Cap::Write)?.event.id();
        self.catch_up(None)?;
        Ok(self.builder.push_edit(Some(grant), self.time, doc, content)?)
    }

    /// Logs content that is not an edit, on this device's grant of `cap`.
    pub fn post(
        &mut self,
        doc: Option<DocId>,
        kind: Kind,
        cap: Cap,
        body: Vec<u8>,
    ) -> Result<EventId, Denied> {
        if !cap.carries_content() {
            return Err(FormatError::Malformed.into());
        }
        let grant = self.best(cap)?.event.id();
        self.catch_up(None)?;
        Ok(self.builder.push_content(Some(grant), self.time, doc, kind, cap, body)?)
    }

    /// Logs a changeover as a run of its own, which follows nothing of the group but its setup and
    /// the shares that lead to this device.
    pub fn change_over(&mut self, changeover: Changeover) -> Result<EventId, Denied> {
        let grant = Some(self.best(Cap::Grant)?).filter(|grant| grant.terms.rank == 0);
        self.present_apart(grant.ok_or(Denied::NotSenior)?, Op::Changeover(Box::new(changeover)))
    }

    /// Logs an event that follows only the setup and the grant that it presents.
    fn present_apart(&mut self, grant: HeldGrant<'a>, op: Op) -> Result<EventId, Denied> {
        let shared = grant.event.using().map(|_| grant.event.id());
        let earlier = self.builder.last_id();
        self.follow = Follow::These(shared.into_iter().chain([self.chronicle.group()]).collect());
        let id = self.present(grant, op)?;
        let written = earlier.into_iter().chain([id]);
        self.follow = Follow::These(self.chronicle.heads().into_iter().chain(written).collect());
        Ok(id)
    }

    /// Gives up every `read` grant that this device holds.
    pub fn leave(&mut self) -> Result<(), Denied> {
        self.best(Cap::Read)?;
        for grant in self.chronicle.read_grants(self.me) {
            if grant.in_force {
                self.present(grant, Op::Revoke { target: grant.event.id() })?;
            }
        }
        Ok(())
    }

    /// Grants this device `read` in a public group.
    pub fn join_public(&mut self, label: Option<String>) -> Result<EventId, Denied> {
        let open = self.chronicle.best_grant(Holder::Anyone, Cap::Join);
        let open = open.filter(|g| g.terms.rank < Rank::MAX).ok_or(Denied::Lacks(Cap::Join))?;
        // With no `read` yet it cannot merge in steps, and it need not have seen everything.
        let mut parents = self.chronicle.heads();
        if parents.len() > MAX_PARENTS {
            parents = vec![open.event.id(), self.chronicle.group()];
        }
        self.follow = Follow::These(parents);
        let grant = Grant { label, ..Grant::new(Holder::Device(self.me), Cap::Read, Rank::MAX) };
        self.present(open, Op::Grant(Box::new(grant)))
    }

    /// Gives a member, with all their devices, the grants that `role` needs, and ends those that it
    /// rules out.
    pub fn set_role(
        &mut self,
        member: DeviceKey,
        role: Role,
        invite: Option<EventId>,
        label: Option<String>,
    ) -> Result<(), Denied> {
        let rank = self.rank_for(role, invite)?;
        if self.chronicle.version() >= Version::V2 {
            let excess = Vec::from_iter(Cap::ALL.into_iter().filter(|it| it.least_role() > role));
            match self.take_away(member, &excess, None) {
                Ok(()) | Err(Denied::NothingToRevoke) => {}
                Err(denied) => return Err(denied),
            }
        } else {
            let held = self.chronicle.grants_to(Holder::Device(member));
            self.revoke_all(held.filter(|g| !role.caps().contains(&g.terms.cap)))?;
        }
        for seat in self.chronicle.seats(member) {
            let mut label = label.clone();
            for &cap in role.caps() {
                if !self.grant_if_lacking(&seat, cap, rank, invite, &mut label)?
                    && role < Role::Admin
                {
                    self.lower_rank(seat.key, cap)?;
                }
            }
        }
        Ok(())
    }

    /// Gives each seat what it lacks of `role`, and takes nothing away.
    pub fn admit(
        &mut self,
        seats: &[Seat],
        role: Role,
        invite: Option<EventId>,
        label: Option<String>,
    ) -> Result<(), Denied> {
        let rank = self.rank_for(role, invite)?;
        for seat in seats {
            let mut label = label.clone();
            for &cap in role.caps() {
                self.grant_if_lacking(seat, cap, rank, invite, &mut label)?;
            }
        }
        Ok(())
    }

    /// An admin ranks below this device and below the issuer of `invite`. Whoever is no admin has
    /// the last rank.
    fn rank_for(&mut self, role: Role, invite: Option<EventId>) -> Result<Rank, Denied> {
        match role {
            Role::Viewer | Role::Editor => Ok(Rank::MAX),
            Role::Admin => self.admin_rank(invite),
            Role::Owner => Err(Denied::NotSenior),
        }
    }

    /// Returns whether it granted.
    fn grant_if_lacking(
        &mut self,
        seat: &Seat,
        cap: Cap,
        rank: Rank,
        invite: Option<EventId>,
        label: &mut Option<String>,
    ) -> Result<bool, Denied> {
        let access = self.chronicle.access(seat.key);
        let held = || access.grants().map(|it| it.terms).filter(|it| it.person() == seat.person());
        // What outlived a leave is about to be revoked, so it is no reason to grant less.
        let has_it = held().any(|it| it.cap == Cap::Read)
            && held().any(|it| it.cap == cap && it.rank <= rank);
        if !has_it {
            let grant = Grant { invite, label: label.take(), ..seat.grant(cap, rank) };
            self.push(Op::Grant(Box::new(grant)))?;
        }
        Ok(!has_it)
    }

    /// Puts one of the last rank in place of a device's senior grants of `cap`, if this device may.
    pub fn lower_rank(&mut self, device: DeviceKey, cap: Cap) -> Result<(), Denied> {
        let access = self.chronicle.access(device);
        let held = || access.grants().filter(|grant| grant.terms.cap == cap);
        let senior: Vec<_> = held().filter(|grant| grant.terms.rank < Rank::MAX).collect();
        let mut outranks = |needed| {
            self.best(needed)
                .is_ok_and(|mine| senior.iter().all(|g| mine.terms.rank < g.terms.rank))
        };
        if senior.is_empty() || !outranks(Cap::Revoke) || !outranks(Cap::Grant) {
            return Ok(());
        }
        // First, so that the revocations are seen not to take the last grant.
        if held().count() == senior.len() {
            self.push(Op::Grant(Box::new(self.chronicle.seat(device).grant(cap, Rank::MAX))))?;
        }
        self.revoke_all(senior.into_iter()).map(drop)
    }

    /// Revokes `target` so as to spare no use of it but those that `after` follow.
    pub fn revoke_unspared(&mut self, target: EventId, after: &[EventId]) -> Result<(), Denied> {
        let mine = self.best(Cap::Revoke)?.event.id();
        self.follow = Follow::These([&[target, mine, self.chronicle.group()], after].concat());
        self.push(Op::Revoke { target }).map(drop)
    }

    /// The rank of an admin whom this device appoints.
    pub fn admin_rank(&mut self, invite: Option<EventId>) -> Result<Rank, Denied> {
        let issuer = invite.and_then(|id| self.chronicle.get(&id)?.using()?.op().as_grant());
        let senior = self.best(Cap::Grant)?.terms.rank.max(issuer.map_or(0, |grant| grant.rank));
        senior.checked_add(1).filter(|rank| *rank < Rank::MAX).ok_or(Denied::NotSenior)
    }

    /// Ends everything that `holder` holds, and that the other keys of its person do.
    pub fn remove(&mut self, holder: Holder) -> Result<(), Denied> {
        self.best(Cap::Revoke)?;
        if let (Holder::Device(member), Version::V2) = (holder, self.chronicle.version()) {
            return self.take_away(member, &Cap::ALL, None);
        }
        match self.revoke_all(self.chronicle.grants_to(holder))? {
            0 => Err(Denied::NothingToRevoke),
            _ => Ok(()),
        }
    }

    /// Revokes those of `grants` that are in force. Void ones go too where rank allows, since
    /// they could regain effect.
    fn revoke_all(&mut self, grants: impl Iterator<Item = HeldGrant<'a>>) -> Result<usize, Denied> {
        let mut count = 0;
        for grant in grants.filter(|g| !g.event.endings().any(|r| r.is_effective())) {
            match self.push(Op::Revoke { target: grant.event.id() }) {
                Ok(_) => count += 1,
                Err(denied) if grant.in_force && self.chronicle.lapse(&grant).is_none() => {
                    return Err(denied);
                }
                Err(_) => {}
            }
        }
        Ok(count)
    }

    /// Ends everything that `device` and its person ever held as of just before `event`, which
    /// voids what they did in `event` and after.
    pub fn remove_before(&mut self, device: DeviceKey, event: Seq) -> Result<(), Denied> {
        let chronicle = self.chronicle;
        if chronicle.version() >= Version::V2 {
            return self.take_away(device, &Cap::ALL, Some(event));
        }
        let heads = chronicle.heads_before(event);
        let past = chronicle.past_of(&heads);
        let mine = self.best(Cap::Revoke)?;
        if !mine.event.is_in(&past) || !chronicle.creation().is_some_and(|c| c.is_in(&past)) {
            return Err(Denied::BeforeOwnGrant);
        }
        let access = chronicle.access(device);
        let (mut earlier, mut later) = (Vec::new(), Vec::new());
        for grant in chronicle.grants_to(Holder::Device(device)) {
            match (mine.terms.rank < grant.terms.rank, grant.event.is_in(&past)) {
                (true, true) => earlier.push(grant.event.id()),
                (true, false) => later.push(grant.event.id()),
                (false, _) if access.includes(&grant) => return Err(Denied::NotSenior),
                (false, _) => {}
            }
        }
        if earlier.is_empty() && later.is_empty() {
            return Err(Denied::NothingToRevoke);
        }

        self.go_back_to(heads, &past)?;
        for target in earlier {
            self.present(mine, Op::Revoke { target })?;
        }
        // A revocation must follow its target. Following nothing more, it spares no use of it.
        for target in later {
            self.follow = Follow::These(vec![target, mine.event.id()]);
            self.present(mine, Op::Revoke { target })?;
        }
        Ok(())
    }
}
