//! What is known of a group's mailbox, in words.

use coterie_core::{Chronicle, GroupId, Op};
use coterie_sync::{
    Node,
    mailbox::{Mailboxes, Report, Setting},
};

use super::{announcement::Announcement, choosing::denial};
use crate::{
    api::*,
    local::Local,
    notices::notice,
    storage::Address,
    wording::{Directory, in_words},
};

/// A mailbox is suggested once an edit has reached nobody for this long.
const MISSED_SECONDS: u64 = 2 * 24 * 3600;
const NOTHING_THERE: &str = "No other device has put anything of this group there.";

fn report(setting: &Setting, group: GroupId) -> Option<&Report> {
    setting.reports.iter().find(|it| it.group == group)
}

/// Whether one of a setting's groups has events that the last visit did not see.
pub(crate) fn is_behind(local: &Local, setting: &Setting) -> bool {
    let has_grown =
        |it: &Report| local.chronicle(it.group).is_ok_and(|now| now.len() as u32 > it.events);
    setting.reports.is_empty() || setting.reports.iter().any(has_grown)
}

fn announced(local: &Local, own: Option<&Setting>, group: GroupId) -> Option<AnnouncedMailbox> {
    let (chronicle, event, announcement) = Announcement::latest(local, group)?;
    let (kind, location, can_accept) = match announcement {
        Announcement::None => return None,
        Announcement::Folder(name) => {
            (MailboxKind::Folder, name.chars().take(200).collect(), false)
        }
        Announcement::Remote(location) => {
            let address = Address::parse(&location).ok()?;
            (address.kind(), address.shown(), own.is_none_or(|it| it.location != location))
        }
    };
    let by = Directory::new(chronicle).person(event.author());
    Some(AnnouncedMailbox { event: event.id().to_string(), by, kind, location, can_accept })
}

fn warnings(
    local: &Local,
    peers: &Node,
    chronicle: &Chronicle,
    report: &Report,
    is_own: bool,
) -> Vec<String> {
    let (mut all, directory) = (Vec::new(), Directory::new(chronicle));
    let is_other = |key| !chronicle.is_same_person(key, local.key());
    if !report.has_others && !is_own && chronicle.members().into_iter().any(is_other) {
        all.push(format!("{NOTHING_THERE} It may be the wrong place, or may not have synced yet."));
    }
    if report.blocked > 0 {
        all.push("Some changes there follow others that have not arrived yet.".into());
    }
    let mut unaddressed = peers.unaddressed(local.replica(), chronicle.group());
    unaddressed.retain(|key| !chronicle.is_recovery_key(*key));
    let names = Vec::from_iter(unaddressed.into_iter().map(|key| directory.mention(key)));
    if !names.is_empty() {
        let names = names.iter().take(3).cloned().chain((names.len() > 3).then(|| "others".into()));
        all.push(format!(
            "Nothing can be left there yet for a device of {}. It must sync with a member once, or follow a link to the group with this mailbox.",
            in_words(&Vec::from_iter(names)),
        ));
    }
    all
}

pub(crate) fn view(
    local: &Local,
    peers: &Node,
    mailboxes: &Mailboxes,
    request: GetMailbox,
) -> Result<MailboxView> {
    let group = local.find_group(&request.group)?;
    let (chronicle, setting) = (local.chronicle(group)?, mailboxes.of(local.replica(), group));
    let (announced, denied) = (announced(local, setting, group), denial(local, peers, chronicle));
    let address = setting.map(|it| Address::parse(&it.location)).transpose()?;
    let (kind, location) = address.map(|it| (it.kind(), it.shown())).unzip();
    let report = setting.and_then(|it| report(it, group));
    let place =
        if kind == Some(MailboxKind::Folder) { "the mailbox folder" } else { "the mailbox" };
    let trouble = setting.and_then(|it| denied.clone().or(it.trouble.clone()));
    let is_in = local.lineage().is_served(chronicle, local.key());
    let (state, message) = match (setting, trouble) {
        (None, _) => (MailboxState::Off, "This device uses no mailbox for this group.".into()),
        (_, Some(trouble)) => (MailboxState::Trouble, trouble),
        _ if !is_in => (
            MailboxState::Off,
            "This device is out of the group, and gets nothing new from its mailbox.".into(),
        ),
        _ if report.is_some_and(|it| it.events == chronicle.len() as u32) => {
            (MailboxState::Deposited, format!("All that this device has was put in {place}."))
        }
        _ => (MailboxState::Pending, format!("Some changes have yet to be put in {place}.")),
    };
    let is_own = announced.as_ref().is_none_or(|it| it.by.key == local.key().to_string());
    let warnings = report.filter(|_| is_in).map(|it| warnings(local, peers, chronicle, it, is_own));
    Ok(MailboxView {
        state,
        kind,
        location,
        message,
        warnings: warnings.unwrap_or_default(),
        announced,
        denied,
    })
}

/// Why a join through a mailbox has had no answer.
pub(crate) fn explain_joins(
    local: &Local,
    mailboxes: &Mailboxes,
    mut joins: Vec<JoinView>,
) -> Vec<JoinView> {
    let is_unanswered =
        |it: &&mut JoinView| matches!(it.state, JoinState::Connecting | JoinState::NoAdminOnline);
    for join in joins.iter_mut().filter(is_unanswered) {
        let Ok(group) = join.group.parse() else { continue };
        let Some(setting) = mailboxes.of(local.replica(), group) else { continue };
        let message = match (&setting.trouble, report(setting, group)) {
            (Some(trouble), _) => trouble.clone(),
            (None, None) => continue,
            (None, Some(it)) if it.has_others => "Your request is in the mailbox. The join will finish by itself once whoever made the link has opened Coterie.".into(),
            (None, Some(_)) => format!("Your request is in the mailbox, which may be the wrong one or may not have synced yet. {NOTHING_THERE}"),
        };
        (join.state, join.problem) =
            (JoinState::NoAdminOnline, Some(Error::new(ErrorCode::NoAdminOnline, message)));
    }
    joins
}

/// Whether an edit made here has gone for days without reaching anyone else.
fn is_missing_others(local: &Local, peers: &Node, chronicle: &Chronicle) -> bool {
    let (me, long_ago) = (local.key(), local.now().saturating_sub(MISSED_SECONDS));
    let mut own = chronicle.events().rev().filter(|it| it.author() == me);
    let is_other = |key: &_| !chronicle.is_same_person(*key, me);
    own.find(|it| it.time() < long_ago && matches!(it.op(), Op::Edit { .. })).is_some_and(|edit| {
        let is_earlier = |key| chronicle.read_grants(key).any(|it| it.event.seq() < edit.seq());
        !peers.holders(local.replica(), chronicle.group(), None, &[edit.seq()]).iter().any(is_other)
            && chronicle.members().into_iter().filter(is_other).any(is_earlier)
    })
}

pub(crate) fn news(
    local: &Local,
    peers: &Node,
    mailboxes: &Mailboxes,
    group: GroupId,
) -> Result<Option<Notice>> {
    let (chronicle, own) = (local.chronicle(group)?, mailboxes.of(local.replica(), group));
    if local.closed_because(chronicle).is_some() {
        return Ok(None);
    }
    let told = |id: &str, message| {
        Some(notice(local, NoticeKind::Rewritten, format!("mailbox {id}"), message))
    };
    let who = |by: &Person| {
        by.key.parse().map(|key| Directory::new(chronicle).mention(key)).unwrap_or_default()
    };
    let chosen = own.and_then(|it| Announcement::of(&it.location).ok());
    let has_moved = Announcement::is_change(local, group)
        && Announcement::latest(local, group).is_some_and(|(_, event, new)| {
            event.author() != local.key() && chosen.as_ref().is_some_and(|it| *it != new)
        });
    // A folder may be this computer's copy of what is announced as an address.
    let uses_folder = matches!(chosen, Some(Announcement::Folder(_)));
    Ok(match announced(local, own, group) {
        Some(AnnouncedMailbox { event, by, location, can_accept: true, .. }) if has_moved || !uses_folder => told(
            &event,
            format!("{} has given this group’s mailbox as {location}. This device goes there only if you agree.", who(&by)),
        ),
        Some(AnnouncedMailbox { event, by, location, .. }) if own.is_none() => told(
            &event,
            format!("{} has made the shared folder “{location}” this group’s mailbox. Choose your copy of it, and changes will reach you without anyone being online.", who(&by)),
        ),
        Some(AnnouncedMailbox { event, by, location, .. }) if has_moved => told(
            &event,
            format!("{} has moved this group’s mailbox to the shared folder “{location}”. Choose your copy of it, or changes will stop reaching you.", who(&by)),
        ),
        None if own.is_none() && is_missing_others(local, peers, chronicle) && denial(local, peers, chronicle).is_none() => told(
            "suggested",
            "Some of your changes have reached nobody for days. With a mailbox, such as a folder that you already share, members need not be online together.".into(),
        ),
        _ => None,
    })
}
