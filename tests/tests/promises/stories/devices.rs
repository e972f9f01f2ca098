//! A person's other devices: added by a link or by the kit, and removed.

use std::iter::successors;

use coterie_core::{DeviceKey, EventId};
use coterie_engine::api::*;

use super::{
    model::Cut,
    stage::Stage,
    steps::{Computer, Name, Seat, Team},
};

impl Stage {
    /// A computer on which Coterie has just been installed.
    fn new_computer(&mut self, name: Name) -> Option<usize> {
        let seats = [Computer::Second, Computer::Third].map(|computer| Seat { name, computer });
        let seat = seats.into_iter().find(|seat| self.host(*seat).is_none())?;
        let host = self.world.add_host();
        self.seats.push(seat);
        self.world.witness.record.names.insert(self.world.hosts[host].key, name);
        Some(host)
    }

    pub fn add_device(&mut self, host: usize, frames: Option<u64>) -> Option<()> {
        let link = self.ask(host, InviteDevice { compare_codes: false })?.link;
        let new = self.new_computer(self.seats[host].name)?;
        self.world.ask(new, JoinDevice { link, name: None, words: None });
        self.added_by.insert(self.key_at(new), self.key_at(host));
        // Until then it is a stranger's computer, which its user would not work on.
        let is_theirs = |stage: &mut Self| {
            stage.world.ask(new, ListDevices {}).person
                == stage.world.ask(host, ListDevices {}).person
        };
        self.world.only_online(&[host, new]);
        while !is_theirs(self) {
            assert!(self.world.round(), "a device link was not answered");
        }
        self.meet(&[host, new], frames)
    }

    pub fn save_kit(&mut self, host: usize) -> Option<()> {
        let words = self.ask(host, ShowKit {})?.words;
        self.kits.insert(self.seats[host].name, words);
        self.ask(host, ConfirmKit {})
    }

    pub fn use_kit(&mut self, helper: usize, team: Team, whom: Name) -> Option<()> {
        let (words, group) = (self.kits.get(&whom)?.clone(), self.current(helper, team)?.group);
        let link = Some(self.ask(helper, GetMemberLink { group })?.link);
        let new = self.new_computer(whom)?;
        self.world.ask(new, UseKit { words, link });
        self.meet(&[helper, new], None)
    }

    /// When and by whom a device was added, as `host` lists it.
    fn voucher(&mut self, host: usize, device: DeviceKey) -> Option<(u64, Option<String>)> {
        let mut devices = self.world.ask(host, ListDevices {}).devices.into_iter();
        devices.find(|it| it.key == device.to_string()).map(|it| (it.added_at, it.added_by))
    }

    pub fn remove_device(&mut self, host: usize, which: Computer, actions: u32) -> Option<()> {
        let name = self.seats[host].name;
        let other = self.host(Seat { name, computer: which })?;
        let device = self.key_at(other);
        let last = ListDeviceActions { device: device.to_string(), offset: 0, limit: actions };
        let turn = self.ask(host, last)?.rows.pop();
        (turn.is_some() == (actions > 0)).then_some(())?;
        let (before, words) = (turn.map(|it| it.event), self.kits.get(&name).cloned());
        let (mark, me) = (self.mark(), self.key_at(host));
        let voucher = self.voucher(host, me);
        // The remover has not heard that the kit has vouched for it afresh.
        let is_lifted = self
            .voucher(other, device)
            .zip(self.voucher(host, device))
            .is_some_and(|(own, listed)| own.0 > listed.0);
        self.ask(host, RemoveDevice { device: device.to_string(), before: before.clone(), words })?;
        self.count(if actions > 0 { "devices undone" } else { "devices removed as of now" });
        if self.voucher(host, me) != voucher {
            let cuts = self.world.witness.choices.cuts.iter_mut();
            cuts.filter(|cut| cut.device == me).for_each(|cut| cut.is_lifted = true);
        }

        let kept = self.world.ask(host, ListDevices {}).devices;
        let kept = kept.iter().map(|it| it.key.parse().unwrap()).collect();
        let scribe = &mut self.world.witness;
        let (record, signed) = (&scribe.record, &scribe.record.signed);
        let undone = before.map_or(mark, |id| {
            let &(group, id) = signed.iter().find(|it| it.1.to_string() == id).unwrap();
            let time = record.event(group, id).time();
            signed.iter().position(|it| record.event(it.0, it.1).time() >= time).unwrap()
        });
        let known = record.known_on(host);
        let spared = signed[..undone].iter().map(|it| it.1).filter(|id| known.contains(id));
        let (host, spared) = (Some(host), spared.collect());
        scribe.choices.cuts.push(Cut { device, host, spared, kept, is_lifted });
        Some(())
    }

    /// Whether someone has chosen to remove a device, or one that added it unknown to them.
    pub fn is_cut(&self, device: DeviceKey) -> bool {
        let adders = successors(self.added_by.get(&device), |it| self.added_by.get(it));
        self.world.witness.choices.cuts.iter().any(|cut| {
            cut.device == device
                || (adders.clone().any(|it| *it == cut.device) && !cut.kept.contains(&device))
        })
    }

    /// Whether an event may fall with a device that was removed.
    pub fn falls_with_a_device(&self, id: EventId) -> bool {
        let mut chronicles = self.world.witness.record.chronicles.values();
        let event = chronicles.find_map(|it| it.get(&id)).unwrap();
        let cuts = &self.world.witness.choices.cuts;

        event.chain().any(|it| it.using().is_some() && cuts.iter().any(|cut| cut.undoes(it)))
    }
}
