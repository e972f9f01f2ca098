//! Creating, listing and naming groups.

use std::collections::BTreeSet;

use coterie_core::{Cap, Holder, Op, Policy, Rank, Role, Setup, Version};
use coterie_sync::Node;

use crate::{
    api::{
        DocSummary, GroupRef, GroupSummary, GroupView, ListGroups, RenameGroup, Result, ShowGroup,
    },
    local::{Local, own_seats},
    wording::{UNTITLED, clean_name, names_of, parse_device_key},
};

pub(crate) fn create_group(
    local: &mut Local,
    peers: &Node,
    version: Version,
    (name, policy, members): (String, Policy, Vec<String>),
) -> Result<GroupRef> {
    let name = clean_name(&name, "group's name")?;
    let mut setup = match (version, policy) {
        (Version::V2, Policy::Full) => Setup::owned_by(name, &own_seats(local, peers)),
        _ => Setup::new(name, local.key(), policy),
    };
    let own: BTreeSet<Holder> = setup.grants.iter().map(|grant| grant.holder).collect();
    for grant in setup.grants.iter_mut().filter(|grant| grant.cap == Cap::Read) {
        grant.label = local.name();
    }
    let keys = members.iter().map(|key| parse_device_key(key)).collect::<Result<BTreeSet<_>>>()?;
    for key in keys.into_iter().filter(|key| !own.contains(&Holder::Device(*key))) {
        setup.add(key, Role::Editor.caps(), Rank::MAX);
    }
    Ok(GroupRef { group: local.found(setup, version)?.to_string() })
}

pub(crate) fn list_groups(local: &Local, _: ListGroups) -> Result<Vec<GroupSummary>> {
    let summaries = local.shown_groups().map(|chronicle| GroupSummary {
        group: chronicle.group().to_string(),
        names: names_of(chronicle),
        role: local.own_access(chronicle).role(),
        successor: local.lineage().successor_of(chronicle.group()).map(|group| group.to_string()),
    });
    let mut summaries: Vec<_> = summaries.collect();
    summaries.sort_by_cached_key(|summary| {
        let name = summary.names.first().map(|name| name.to_lowercase());
        (summary.successor.is_some() || summary.role.is_none(), name)
    });
    Ok(summaries)
}

pub(crate) fn show_group(local: &Local, peers: &Node, request: ShowGroup) -> Result<GroupView> {
    let group = local.find_group(&request.group)?;
    let (chronicle, holding) = (local.chronicle(group)?, local.replica().holding(group)?);
    let docs = chronicle.docs().chain(local.uncopied_docs(chronicle)).map(|doc| DocSummary {
        doc: doc.id.to_string(),
        title: doc.title.unwrap_or(UNTITLED).to_owned(),
        archived: doc.archived,
        kept: holding.keeps(doc.id),
        listed: doc.listed,
    });
    let mut docs: Vec<_> = docs.collect();
    docs.sort_by_cached_key(|doc| doc.title.to_lowercase());
    let members = chronicle.members();
    Ok(GroupView {
        group: group.to_string(),
        names: names_of(chronicle),
        heads: chronicle.heads().iter().map(ToString::to_string).collect(),
        role: local.own_access(chronicle).role(),
        policy: chronicle.policy(),
        member_count: members.len() as u32,
        online_count: peers.online(group).len() as u32,
        docs,
        successor: local.lineage().successor_of(chronicle.group()).map(|group| group.to_string()),
        predecessor: chronicle.predecessor().map(|group| group.to_string()),
        public: chronicle.best_grant(Holder::Anyone, Cap::Join).is_some(),
        sparse: holding.sparse,
        denied: local.denials(chronicle),
    })
}

pub(crate) fn rename_group(local: &mut Local, request: RenameGroup) -> Result<()> {
    let group = local.find_group(&request.group)?;
    let name = clean_name(&request.name, "group's name")?;
    local.log(group, |author| Ok(author.push(Op::Assign { name })?))?;
    Ok(())
}
