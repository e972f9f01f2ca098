//! Takes each step on a real device, and notes what its user chose and was told.

use coterie_core::{Cap, DeviceKey, GroupId, Holder, Op};
use coterie_engine::api::*;
use coterie_tests::world::{SECOND, trace};

use super::{
    model::{Gift, Loss},
    scribe::{Offer, Scribe},
    stage::{Deletion, Kept, Link, Stage, Word, require},
    steps::{Act, Label, Name, Step, Team, spell, words_in},
};

pub const NOT_TAKEN: &str = "steps not taken";

impl Stage {
    pub fn play(&mut self, step: &Step) -> Kept {
        trace(|| format!("== {step:?}"));
        let taken = self.host(step.0).and_then(|host| self.perform(host, &step.1)).is_some();
        if taken {
            let text = format!("{:?}", step.1);
            self.count(text.split([' ', '(']).next().unwrap());
        } else {
            self.count(NOT_TAKEN);
        }
        self.world.tick(SECOND);
        self.world.run_until_quiet();
        require(self.wrongly_level.is_none(), "5: level is never said wrongly", || {
            format!(
                "{:?} has other heads than everyone it met",
                self.seats[self.wrongly_level.unwrap()]
            )
        })?;
        self.check_no_leak()
    }

    pub fn check_no_leak(&self) -> Kept {
        let leak = self.world.witness.leak;
        require(leak.is_none(), "1: no text is sent to someone known to be out", || {
            let (host, receiver, group) = leak.unwrap();
            let (seat, group) = (self.seats[host], self.title(group));
            let other = self.hosts().find(|it| self.key_at(*it) == receiver).unwrap();
            format!("{seat:?} sent text of {group} to {:?}", self.seats[other])
        })
    }

    fn perform(&mut self, host: usize, act: &Act) -> Option<()> {
        match *act {
            Act::Create { team } => self.create(host, team),
            Act::NewDoc { team, doc } => self.new_doc(host, team, doc),
            Act::Retitle { doc } => {
                let (group, doc) = self.locate(host, doc)?;
                self.ask(host, RetitleDoc { group, doc, title: format!("At {}", self.world.now) })
            }
            Act::Write { doc, word, at } => self.write(host, doc, word, at),
            Act::Erase { doc, word } => self.erase(host, doc, word),
            Act::Adopt { doc } => self.review(host, doc, true),
            Act::Reject { doc } => self.review(host, doc, false),
            Act::Drop { doc } => {
                let (group, doc) = self.locate(host, doc)?;
                self.ask(host, DropDoc { group, doc })
            }
            Act::Fetch { doc } => {
                let (group, doc) = self.locate(host, doc)?;
                self.ask(host, FetchDoc { group, doc })
            }
            Act::Sparse { team, sparse } => {
                let group = self.current(host, team)?.group;
                self.ask(host, SetSparse { group, sparse })
            }

            Act::Admit { team, whom, role } => {
                let link = self.invite(host, team, role, false)?;
                self.join(whom as usize, link, false)?;
                self.meet(&[host, whom as usize], None)
            }
            Act::Invite { team, link, role, once } => {
                let made = self.invite(host, team, role, once)?;
                self.links.insert(link, made);
                Some(())
            }
            Act::Publish { team, link } => self.publish(host, team, link),
            Act::Cancel { link } => {
                let Link { team, invite, .. } = self.links.get(&link)?;
                let (team, invite) = (*team, invite.clone());
                let group = self.current(host, team)?.group;
                match invite {
                    Some(invite) => self.ask(host, CancelInvite { group, invite }),
                    None => self.ask(host, SetPublic { group, public: false }).map(drop),
                }
            }
            Act::Join { link, sparse } => self.join(host, self.links.get(&link)?.clone(), sparse),
            Act::SetRole { team, whom, role } => self.set_role(host, team, whom, role),
            Act::Remove { team, whom } => self.remove(host, team, whom, None),
            Act::Undo { team, whom, events } => self.remove(host, team, whom, Some(events)),
            Act::Leave { team, keep_copy } => self.leave(host, team, keep_copy),
            Act::Delete { team, nth } => {
                let group = self.shown(host, team).get(nth)?.group.clone();
                self.delete(host, &group, DeleteGroup { group: group.clone() })
            }
            Act::Changeover { team, behind, heir } => self.change_over(host, team, behind, heir),
            Act::Upgrade { team } => {
                let group = self.current(host, team)?.group;
                self.ask(host, UpgradeGroup { group }).map(drop)
            }
            Act::SendWork { team } => {
                let group = self.current(host, team)?.group;
                self.ask(host, SendUnsentWork { group })
            }
            Act::AnswerWork { team, accept } => {
                let group = self.current(host, team)?.group;
                let member =
                    self.ask(host, ListWorkOffers { group: group.clone() })?.pop()?.person.key;
                self.ask(host, AnswerWorkOffer { group, member, accept })
            }

            Act::AddDevice { frames } => self.add_device(host, frames),
            Act::SaveKit => self.save_kit(host),
            Act::UseKit { team, whom } => self.use_kit(host, team, whom),
            Act::RemoveDevice { which, actions } => self.remove_device(host, which, actions),

            Act::Rename { times } => self.rename(host, times),
            Act::Backup => self.back_up(host),
            Act::Restore => self.restore(host),
            Act::Recover => self.recover(host),
            Act::Copy => self.copy(host),
            Act::Restart => {
                self.world.restart(host);
                Some(())
            }
            Act::Online(online) => self.set_online(host, online),
            Act::Meet { other, frames } => self.meet(&[host, self.host(other)?], frames),
            Act::EveryoneMeets => self.meet(&Vec::from_iter(self.hosts()), None),

            Act::Visit { errands } => self.visit(host, errands),
            Act::JoinByMail { link } => {
                let link = self.links.get(&link)?.clone();
                self.join(host, link.clone(), false)?;
                self.join_by_mail(host, link.text)
            }
            Act::Storm => self.storm(),
        }
    }

    /// The key by which a member list leads to someone, or else that of their first device.
    fn key_in(&mut self, host: usize, group: &str, name: Name) -> DeviceKey {
        let PersonRows { members, former, .. } =
            self.world.ask(host, ListPeople { group: group.into() });
        let rows = members.into_iter().chain(former);
        let mut keys = rows.map(|row| match row.devices.first() {
            Some(device) => device.key.parse().unwrap(),
            None => row.member.person.key.parse().unwrap(),
        });
        keys.find(|key| self.name(*key) == name).unwrap_or(self.key(name))
    }

    pub fn mark(&self) -> usize {
        self.world.witness.record.signed.len()
    }

    fn create(&mut self, host: usize, team: Team) -> Option<()> {
        let (name, policy, members) = ("Team".into(), Policy::Full, vec![]);
        let created = match self.rules {
            1 => self.ask(host, CreateCompatibleGroup { name, policy, members }),
            _ => self.ask(host, CreateGroup { name, policy, members }),
        };
        let group = created?.group.parse().unwrap();
        self.teams.insert(team, group);
        self.note_owner(host, group, self.key_at(host));
        self.new_doc(host, team, team.into())
    }

    fn new_doc(&mut self, host: usize, team: Team, label: Label) -> Option<()> {
        let group = self.current(host, team)?.group;
        let doc = self.ask(host, CreateDoc { group, title: format!("Document {label}") })?.doc;
        self.docs.insert(label, (team, doc));
        Some(())
    }

    fn write(&mut self, host: usize, label: Label, word: Label, at: usize) -> Option<()> {
        let (group, doc) = self.locate(host, label)?;
        let before = self.text(host, &group, &doc)?;
        let position = before.split_inclusive(' ').take(at).map(str::len).sum::<usize>() as u64;
        let text = spell(word) + " ";
        let mark = self.mark();
        self.ask(host, SpliceDoc { group, doc, position, delete: 0, text })?;
        let edit = self.world.witness.record.signed[mark].1;
        let (author, key) = (self.seats[host], self.key_at(host));
        self.words.insert(word, Word { doc: label, author, key, edit });
        Some(())
    }

    fn erase(&mut self, host: usize, doc: Label, word: Label) -> Option<()> {
        let (group, doc) = self.locate(host, doc)?;
        let text = spell(word) + " ";
        let (position, delete) =
            (self.text(host, &group, &doc)?.find(&text)? as u64, text.len() as u64);
        self.ask(host, SpliceDoc { group, doc, position, delete, text: String::new() })?;
        self.unwanted.insert(word);
        Some(())
    }

    fn review(&mut self, host: usize, doc: Label, adopts: bool) -> Option<()> {
        let (group, doc) = self.locate(host, doc)?;
        let listed = Some(self.pieces(host, &group, &doc)).filter(|all| !all.is_empty())?;
        let pieces = listed.iter().map(|piece| piece.id.clone()).collect();
        let words = listed.iter().flat_map(|piece| words_in(&piece.text));
        if adopts {
            self.ask(host, Adopt { group, doc, pieces })?;
            self.adopted.extend(words);
        } else {
            self.ask(host, Reject { group, doc, pieces })?;
            self.unwanted.extend(words);
        }
        Some(())
    }

    fn rename(&mut self, host: usize, times: u32) -> Option<()> {
        let earlier = self.world.hosts[host].problems.len();
        (0..times)
            .try_for_each(|n| self.ask(host, SetName { name: spell(n).repeat(14) }).map(drop))?;
        self.world.run_until_quiet();
        // The user is warned that a name has to wait, which is no failure.
        let problems = &mut self.world.hosts[host].problems;
        problems.extract_if(earlier.., |it| it.code == ErrorCode::Busy).for_each(drop);
        Some(())
    }

    fn join(&mut self, host: usize, link: Link, sparse: bool) -> Option<()> {
        let Link { team, text, invite } = link;
        let joined = self.ask(host, Join { link: text, sparse })?.group.parse().unwrap();
        self.links_followed.insert((host, joined));
        // It takes the place of a recovery, and says why if it fails.
        self.stored_at_recovery.retain(|(other, _), _| *other != host);
        match invite {
            Some(invite) => self.invites_used.insert((host, team), invite.parse().unwrap()),
            None => self.invites_used.remove(&(host, team)),
        };
        let (record, first) = (&self.world.witness.record, self.teams[&team]);
        self.deletions.retain(|it| it.host != host || record.first_of_line(it.group) != first);
        Some(())
    }

    fn note_offer(&mut self, host: usize, group: &str, link: coterie_core::EventId, role: Role) {
        let (members, known) = (self.roles(host, group), self.world.witness.record.known_on(host));
        self.world.witness.offers.entry(link).or_default().push(Offer { role, known, members });
    }

    fn invite(&mut self, host: usize, team: Team, role: Role, once: bool) -> Option<Link> {
        let group = self.current(host, team)?.group;
        let request = CreateInvite {
            group: group.clone(),
            role,
            uses: once.then_some(1),
            expires_in_seconds: None,
            needs_approval: false,
        };
        let NewInvite { invite, link } = self.ask(host, request)?;
        self.note_offer(host, &group, invite.as_ref()?.parse().unwrap(), role);
        Some(Link { team, text: link, invite })
    }

    fn publish(&mut self, host: usize, team: Team, label: Label) -> Option<()> {
        let group = self.current(host, team)?.group;
        let text = self.ask(host, SetPublic { group: group.clone(), public: true })??.link;
        let chronicle = self.world.device(host).replica().chronicle(group.parse().unwrap());
        let grant = chronicle.unwrap().best_grant(Holder::Anyone, Cap::Join).unwrap().event.id();
        self.note_offer(host, &group, grant, Role::Viewer);
        self.links.insert(label, Link { team, text, invite: None });
        Some(())
    }

    fn note_owner(&mut self, host: usize, group: GroupId, person: DeviceKey) {
        let scribe = &mut self.world.witness;
        scribe.choices.gifts.push(Gift {
            person,
            role: Role::Owner,
            group,
            grant: group,
            link: None,
            known: scribe.record.known_on(host),
            seen_as: Some(Role::Owner),
        });
    }

    /// Notes the revocations and withdrawals of someone's grants that a command has signed since `mark`.
    fn note_loss(&mut self, host: usize, mark: usize, person: DeviceKey, leaves: Option<Role>) {
        let (by, scribe) = (self.key_at(host), &mut self.world.witness);
        let record = &scribe.record;
        let is_theirs = |(group, id): &&_| match record.event(*group, *id).op() {
            Op::Revoke { target } => record
                .is_held_by(record.chronicles[group].grant(target).unwrap().terms.holder, person),
            Op::Withdraw { subject, .. } => record.is_held_by(*subject, person),
            _ => false,
        };
        let signed: Vec<_> = scribe.record.signed[mark..].iter().filter(is_theirs).collect();
        if let Some(&&(group, _)) = signed.first() {
            let revocations = signed.iter().filter(|it| it.0 == group).map(|it| it.1).collect();
            scribe.choices.losses.push(Loss { person, by, host, leaves, group, revocations });
        }
    }

    fn set_role(&mut self, host: usize, team: Team, whom: Name, role: Role) -> Option<()> {
        let group = self.current(host, team)?.group;
        let person = self.key_in(host, &group, whom);
        let seen_as = self.roles(host, &group).get(&person).copied();
        let (mark, known) = (self.mark(), self.world.witness.record.known_on(host));
        self.ask(host, SetRole { group: group.clone(), member: person.to_string(), role })?;
        let Scribe { record, choices, .. } = &self.world.witness;
        // Whoever knows that someone was out, and picks a role for them, has chosen to have them in.
        let is_second_chance = choices.losses.iter().any(|loss| {
            loss.leaves < Some(role)
                && record.reaches(loss, person)
                && known.contains(&loss.revocations[0])
        });
        let is_demotion = Some(role) < seen_as;
        if is_demotion {
            self.count("demotions");
            self.note_loss(host, mark, person, Some(role));
        }
        if !is_demotion || is_second_chance {
            let scribe = &mut self.world.witness;
            let grants = scribe.record.signed_since(mark, |op| op.as_grant().is_some());
            let Some(&grant) = grants.first() else { return is_demotion.then_some(()) };
            let group = group.parse().unwrap();
            scribe.choices.gifts.push(Gift {
                person,
                role,
                group,
                grant,
                link: None,
                known,
                seen_as,
            });
        }
        Some(())
    }

    fn remove(&mut self, host: usize, team: Team, whom: Name, undone: Option<usize>) -> Option<()> {
        let group = self.current(host, team)?.group;
        let person = self.key_in(host, &group, whom);
        let chronicle = self.world.device(host).replica().chronicle(group.parse().unwrap());
        let theirs = chronicle.unwrap().events().rev().filter(|it| self.name(it.author()) == whom);
        let before = theirs.take(undone.unwrap_or(0)).last().map(|event| event.id().to_string());
        (before.is_some() == undone.is_some()).then_some(())?;
        (before.is_some() || self.roles(host, &group).contains_key(&person)).then_some(())?;
        let (member, mark) = (person.to_string(), self.mark());
        self.ask(
            host,
            Remove { group, member, before, also_remove: vec![], cancel_invites: vec![] },
        )?;
        self.note_loss(host, mark, person, None);
        Some(())
    }

    fn leave(&mut self, host: usize, team: Team, keep_copy: bool) -> Option<()> {
        let (group, mark) = (self.current(host, team)?.group, self.mark());
        let request = Leave { group: group.clone(), keep_copy };
        if keep_copy { self.ask(host, request) } else { self.delete(host, &group, request) }?;
        self.count(if keep_copy { "leaves with a copy" } else { "leaves without a copy" });
        self.note_loss(host, mark, self.key_at(host), None);
        Some(())
    }

    /// Deletes a copy as a front end does, for a user who goes ahead whatever the warning.
    fn delete(
        &mut self,
        host: usize,
        group: &str,
        request: impl Request<Reply = ()>,
    ) -> Option<()> {
        let is_warned = self.ask(host, PreviewDelete { group: group.into() })?.warning.is_some();
        let (words, events) = (self.all_stored_words(host), self.shown_events(host));
        let for_review = self.set_aside(host, group);
        let view = self.world.ask(host, ShowGroup { group: group.into() });
        let known = self.world.witness.record.known_on(host);
        let may_reject = view.role >= Some(Role::Editor);
        self.ask(host, request)?;
        if view.successor.is_none() {
            self.entered.remove(&host);
            self.deletions.push(Deletion { host, group: group.parse().unwrap(), known });
        }
        let kept = self.all_stored_words(host);
        self.count(if is_warned { "deletions with a warning" } else { "deletions without one" });
        if is_warned {
            let gone = &events - &self.shown_events(host);
            self.world.witness.record.forget(host, &gone);
            self.endangered.extend(gone);
            // An editor who is warned and deletes set-aside work has rejected it.
            self.unwanted.extend(for_review.into_iter().filter(|_| may_reject));
            self.note_casualties(&words - &kept, false);
        } else {
            // No device can know that a computer on which it saw a copy has been lost since.
            for casualty in self.casualties.iter_mut().filter(|casualty| casualty.is_accident) {
                casualty.survivors.retain(|other| *other != host || kept.contains(&casualty.word));
            }
        }
        Some(())
    }

    fn change_over(
        &mut self,
        host: usize,
        team: Team,
        behind: Option<Name>,
        heir: Option<Name>,
    ) -> Option<()> {
        let (group, mark) = (self.current(host, team)?.group, self.mark());
        let [behind, heir] = [behind, heir].map(|it| it.map(|it| self.key_in(host, &group, it)));
        let leave_behind = Vec::from_iter(behind.map(|key| key.to_string()));
        let words = self.kits.get(&self.seats[host].name).cloned();
        let successor = match (heir.map(|key| key.to_string()), words) {
            (Some(new_owner), Some(words)) => {
                self.ask(host, HandOver { group, leave_behind, new_owner, words })
            }
            (new_owner, _) => self.ask(host, Changeover { group, leave_behind, new_owner }),
        }?
        .group;
        if let Some(key) = behind {
            self.count("people left behind");
            self.note_loss(host, mark, key, None);
        }
        if let Some(heir) = heir.filter(|heir| !self.is_own(host, *heir)) {
            self.count("hand-overs");
            self.note_owner(host, successor.parse().unwrap(), heir);
        }
        Some(())
    }
}
