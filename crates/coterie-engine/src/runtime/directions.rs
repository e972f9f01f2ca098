//! What it takes to find every group again, kept outside the database in case that is lost.

use std::collections::BTreeMap;

use data_encoding::HEXLOWER;
use serde::{Deserialize, Serialize};

use super::{data_dir::DataDir, internal};
use crate::{Result, api::*, device::Device};

pub(super) const FILE: &str = "recovery.json";

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Directions {
    pub name: Option<String>,
    /// Whose device this is, with their recovery key until its kit is saved.
    pub person: String,
    pub groups: BTreeMap<String, WayBack>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct WayBack {
    pub name: String,
    /// `None` where no other device holds the group.
    pub link: Option<String>,
    pub sparse: bool,
}

impl Directions {
    /// An unreadable file counts as none: the database is the source, and writes it again.
    pub fn load(dir: &DataDir) -> Result<Self> {
        let bytes = dir.read(FILE)?.unwrap_or_default();
        Ok(serde_json::from_slice(&bytes).unwrap_or_default())
    }

    pub fn refresh(dir: &DataDir, device: &mut Device) -> Result<()> {
        let saved = Self::load(dir)?;
        let mut fresh = Self {
            name: device.call(GetIdentity {})?.name,
            person: HEXLOWER.encode(&device.export_person()),
            groups: BTreeMap::new(),
        };
        let groups = device.call(ListGroups {})?;
        let next =
            |group: &&String| groups.iter().find(|it| it.group == **group)?.successor.as_ref();
        for GroupSummary { group, role, successor, .. } in &groups {
            // Until a member has a successor, members can give back only the group before it.
            let mut later = std::iter::successors(successor.as_ref(), next).take(groups.len());
            if role.is_some() && !later.any(|later| device.is_held_by_others(later)) {
                let way = way_back(device, group.clone())?;
                if successor.is_none() || way.link.is_some() {
                    fresh.groups.insert(group.clone(), way);
                }
            }
        }
        // A recovery that is still under way must not erase its own directions.
        for join in device.call(ListJoins {})? {
            if let Some(way) = saved.groups.get(&join.group)
                && join.state != JoinState::Done
            {
                fresh.groups.insert(join.group, way.clone());
            }
        }
        if fresh == saved {
            return Ok(());
        }
        dir.write(FILE, &serde_json::to_vec_pretty(&fresh).map_err(internal)?)
    }
}

fn way_back(device: &mut Device, group: String) -> Result<WayBack> {
    let view = device.call(ShowGroup { group: group.clone() })?;
    let link = (view.member_count > 1).then(|| device.call(GetMemberLink { group })).transpose()?;
    let name = view.names.join(" / ");
    Ok(WayBack { name, link: link.map(|reply| reply.link), sparse: view.sparse })
}
