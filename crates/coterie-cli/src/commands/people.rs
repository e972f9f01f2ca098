//! A group's members: by device for scripts, and by person for people.

use std::{collections::HashMap, iter};

use coterie_engine::api::{Member, PersonRow, PersonRows};
use serde::Serialize;

use crate::output::{flagged_name, last_seen, short_key, table, who, word};

#[derive(Serialize)]
pub struct DeviceRow<'a> {
    #[serde(flatten)]
    device: Member,
    /// `None` for a removed device of someone who is still a member.
    person: Option<&'a str>,
    unverified: bool,
}

pub fn with_persons(devices: Vec<Member>, people: &PersonRows) -> Vec<DeviceRow<'_>> {
    let owners: HashMap<&str, &PersonRow> = (people.former.iter().chain(&people.members))
        .flat_map(|row| row.devices.iter().map(move |device| (device.key.as_str(), row)))
        .collect();
    let row = |device: Member| {
        let owner = owners.get(device.person.key.as_str()).copied();
        let person = owner.map(|owner| owner.person.as_str());
        DeviceRow { device, person, unverified: owner.is_some_and(|owner| owner.unverified) }
    };
    devices.into_iter().map(row).collect()
}

/// A row for each person, and under it one for each device if they have several.
pub fn people_table<'a>(people: impl IntoIterator<Item = &'a PersonRow>) -> Vec<String> {
    let rows = people.into_iter().flat_map(|PersonRow { member, devices, unverified, .. }| {
        let has_several = devices.len() > 1;
        let flag = if *unverified { " [unverified]" } else { "" };
        let person = [
            short_key(&member.person.key),
            flagged_name(&member.person) + flag,
            member.role.map_or_else(|| word(member.standing), word),
            member.added_by.as_ref().map(who).unwrap_or_default(),
            match (member.is_me, has_several) {
                (true, true) => "you".to_owned(),
                (is_me, _) => last_seen(is_me, member.online, member.last_seen),
            },
        ];
        let devices = devices.iter().filter(move |_| has_several).map(|device| {
            let (key, name) =
                (format!("- {}", short_key(&device.key)), format!("- {}", device.name));
            let seen = last_seen(device.is_this, device.online, device.last_seen);
            [key, name, String::new(), String::new(), seen]
        });
        iter::once(person).chain(devices)
    });
    table(["MEMBER", "NAME", "ROLE", "ADDED BY", "LAST SEEN"], rows, "No members.")
}
