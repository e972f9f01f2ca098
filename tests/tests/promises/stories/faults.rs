//! Stories that once broke a promise. They assert nothing of their own: the model judges them as it
//! does the random ones, and `mutations.txt` shows that it objects once a safeguard is taken out.

use coterie_core::Role::{self, Admin, Editor, Viewer};

use super::{
    commands::NOT_TAKEN,
    steps::{
        Act::{self, Backup, Copy, EveryoneMeets, Online, Recover, Restore},
        Computer, Label, NAMES,
        Name::{self, Ana, Bo, Cy, Di},
        Seat, Step, Story, Team,
    },
    telling::{describe, replay},
};

const TEAM: Team = 0;
const OTHER_TEAM: Team = 1;
const DOC: Label = 0;
const LINK: Label = 1;
const CHANGE_OVER: Act = Act::Changeover { team: TEAM, behind: None, heir: None };
const ADD_DEVICE: Act = Act::AddDevice { frames: None };
const DELETE_OLDEST: Act = Act::Delete { team: TEAM, nth: 0 };
const JOIN: Act = Act::Join { link: LINK, sparse: false };
const ANAS_COPY: Seat = Seat { name: Ana, computer: Computer::Copy };
/// Groups and rival changeovers are ordered by their hashes, which differ from seed to seed.
const SEEDS: u64 = 6;

struct Plot {
    steps: Vec<Step>,
    refusals: u32,
    rules: &'static [u8],
}

/// Ana's group with one word in its document, and Bo, Cy and so on in these roles.
fn group_with(roles: &[Role]) -> Plot {
    let mut plot = Plot { steps: Vec::new(), refusals: 0, rules: &[1, 2] };
    plot = plot.then(Ana, [Act::Create { team: TEAM }, write(0)]);
    for (&whom, &role) in NAMES[1..].iter().zip(roles) {
        plot = plot.then(Ana, [admit(whom, role)]);
    }
    plot.then(Ana, [EveryoneMeets])
}

impl Plot {
    fn then(mut self, seat: impl Into<Seat>, acts: impl IntoIterator<Item = Act>) -> Self {
        let seat = seat.into();
        self.steps.extend(acts.into_iter().map(|act| Step(seat, act)));
        self
    }

    fn then_refused(mut self, name: Name, act: Act) -> Self {
        self.refusals += 1;
        self.then(name, [act])
    }

    fn under(self, rules: &'static [u8]) -> Self {
        Self { rules, ..self }
    }

    fn tell(self) {
        let tellings =
            (0..SEEDS).flat_map(|seed| self.rules.iter().map(move |rules| (seed, *rules)));
        let outcomes = tellings.map(|(seed, rules)| {
            let story = Story { seed, people: 4, rules, steps: self.steps.clone() };
            replay(&story).unwrap_or_else(|broken| panic!("\n{}", describe(&story, &broken)))
        });
        for tally in Vec::from_iter(outcomes) {
            assert_eq!(tally.get(NOT_TAKEN).copied().unwrap_or(0), self.refusals, "{tally:?}");
        }
    }
}

fn second(name: Name) -> Seat {
    Seat { name, computer: Computer::Second }
}

fn third(name: Name) -> Seat {
    Seat { name, computer: Computer::Third }
}

fn use_kit(whom: Name) -> Act {
    Act::UseKit { team: TEAM, whom }
}

fn remove_device(which: Computer, actions: u32) -> Act {
    Act::RemoveDevice { which, actions }
}

fn write(word: Label) -> Act {
    Act::Write { doc: DOC, word, at: 0 }
}

fn admit(whom: Name, role: Role) -> Act {
    Act::Admit { team: TEAM, whom, role }
}

fn invite(role: Role) -> Act {
    Act::Invite { team: TEAM, link: LINK, role, once: false }
}

fn set_role(whom: Name, role: Role) -> Act {
    Act::SetRole { team: TEAM, whom, role }
}

fn remove(whom: Name) -> Act {
    Act::Remove { team: TEAM, whom }
}

fn undo_last(whom: Name) -> Act {
    Act::Undo { team: TEAM, whom, events: 1 }
}

fn leave(keep_copy: bool) -> Act {
    Act::Leave { team: TEAM, keep_copy }
}

fn meet(other: Name) -> Act {
    Act::Meet { other: other.into(), frames: None }
}

#[test]
fn deleted_group_returns() {
    group_with(&[Editor]).then(Ana, [CHANGE_OVER, meet(Bo)]).then(Bo, [leave(false)]).tell();
}

#[test]
fn demoted_admin_unremovable() {
    group_with(&[Admin, Admin]).then(Ana, [set_role(Cy, Viewer)]).tell();
}

#[test]
fn drop_last_copy() {
    group_with(&[Viewer])
        .then(Bo, [Online(true)])
        .then(Ana, [Online(true), Act::Drop { doc: DOC }])
        .then_refused(Bo, Act::Drop { doc: DOC })
        .tell();
}

#[test]
fn ex_owner_takes_back() {
    let hand_over = Act::Changeover { team: TEAM, behind: None, heir: Some(Bo) };
    group_with(&[Admin, Editor])
        .then(Ana, [Backup, hand_over, EveryoneMeets])
        .then(Bo, [remove(Ana), write(1), EveryoneMeets])
        .then(Ana, [Restore, CHANGE_OVER])
        .tell();
}

#[test]
fn invitee_never_told() {
    group_with(&[Admin]).then(Ana, [remove(Bo)]).then(Bo, [admit(Cy, Editor), meet(Ana)]).tell();
}

#[test]
fn invitee_outlasts_issuer() {
    group_with(&[Admin])
        .then(Ana, [remove(Bo)])
        .then(Bo, [admit(Cy, Editor), meet(Ana), DELETE_OLDEST])
        .tell();
}

#[test]
fn leavers_work_not_carried() {
    group_with(&[Editor]).then(Bo, [write(1), leave(true)]).then(Ana, [CHANGE_OVER]).tell();
}

#[test]
fn offline_demotion_readmits() {
    let without_cy = Act::Changeover { team: TEAM, behind: Some(Cy), heir: None };
    group_with(&[Admin, Editor])
        .then(Bo, [set_role(Cy, Viewer)])
        .then(Ana, [without_cy, DELETE_OLDEST, write(1), meet(Bo)])
        .tell();
}

/// Ana makes a backup and goes on with `later`. Only Bo has the successor when she restores it.
fn restored_after_changeover(later: impl IntoIterator<Item = Act>) -> Plot {
    group_with(&[Viewer, Editor, Viewer])
        .then(Ana, [write(1), meet(Bo), Backup])
        .then(Ana, later)
        .then(Ana, [CHANGE_OVER, write(2), meet(Bo)])
        .then(Bo, [DELETE_OLDEST])
        .then(Ana, [Restore, meet(Bo)])
}

#[test]
fn old_backup_readmits() {
    restored_after_changeover([remove(Cy), set_role(Di, Editor)]).tell();
}

/// A changeover lists an author's last four edits, and only some of those before.
#[test]
fn old_backup_doubles_text() {
    restored_after_changeover((3..7).map(write)).tell();
}

#[test]
fn owner_returns() {
    for role in [Editor, Admin] {
        group_with(&[Admin]).then(Ana, [leave(true), meet(Bo)]).then(Bo, [admit(Ana, role)]).tell();
    }
}

#[test]
fn promotion_voids_editors_work() {
    group_with(&[Admin, Editor])
        .then(Ana, [remove(Bo)])
        .then(Bo, [set_role(Cy, Admin), meet(Cy)])
        .then(Cy, [write(1), Act::NewDoc { team: TEAM, doc: 2 }])
        .then(Cy, [Act::Write { doc: 2, word: 3, at: 0 }, meet(Ana)])
        .tell();
}

#[test]
fn public_reader_stranded() {
    group_with(&[Viewer])
        .then(Ana, [Act::Publish { team: TEAM, link: LINK }, meet(Bo), CHANGE_OVER])
        .then(Cy, [JOIN, meet(Bo)])
        .tell();
}

#[test]
fn recover_after_changeover() {
    group_with(&[Editor]).then(Ana, [CHANGE_OVER, DELETE_OLDEST]).then(Bo, [Recover]).tell();
}

#[test]
fn removal_lost_to_rival() {
    group_with(&[Editor, Editor])
        .then(Ana, [Copy, remove(Cy), CHANGE_OVER, DELETE_OLDEST, meet(Bo)])
        .then(ANAS_COPY, [CHANGE_OVER, meet(Bo)])
        .tell();
}

#[test]
fn removed_but_still_writes() {
    group_with(&[Admin, Viewer])
        .then(Ana, [remove(Cy)])
        .then(Bo, [set_role(Cy, Editor), meet(Cy)])
        .then(Cy, [write(1), meet(Bo)])
        .tell();
}

#[test]
fn removed_reads_through_archive() {
    group_with(&[Editor, Editor])
        .then(Ana, [CHANGE_OVER, meet(Cy), remove(Cy), meet(Cy)])
        .then(Bo, [write(1), meet(Ana)])
        .tell();
}

#[test]
fn rogue_link_survives_undo() {
    group_with(&[Admin])
        .then(Bo, [invite(Admin), meet(Ana)])
        .then(Cy, [JOIN, meet(Ana)])
        .then(Ana, [undo_last(Bo)])
        .tell();
}

#[test]
fn stuck_group_blocks_others() {
    let team = 1;
    group_with(&[Editor])
        .then(Ana, [Act::Create { team }, Act::Admit { team, whom: Bo, role: Editor }])
        .then(Bo, [write(2)])
        .then(Ana, [CHANGE_OVER, remove(Bo), meet(Bo)])
        .then(Bo, [Act::Write { doc: team.into(), word: 3, at: 0 }])
        .then(Ana, [Act::Changeover { team, behind: None, heir: None }])
        .tell();
}

#[test]
fn sync_status_removed() {
    group_with(&[Editor]).then(Ana, [remove(Bo)]).then(Bo, [write(1), meet(Ana)]).tell();
}

/// Cy follows the thief and writes there. The model wants those words kept or listed.
#[test]
fn thief_changes_over() {
    let new = Seat { name: Ana, computer: Computer::Third };
    let vandalism = [Act::Erase { doc: DOC, word: 0 }, remove(Bo), CHANGE_OVER];
    let undo = Act::RemoveDevice { which: Computer::First, actions: 3 };
    for tidies in [false, true] {
        group_with(&[Editor, Editor, Viewer])
            .under(&[2])
            .then(Ana, [ADD_DEVICE, Act::SaveKit, EveryoneMeets])
            .then(Ana, vandalism.clone())
            .then(Cy, [meet(Ana), write(1), meet(Ana)])
            .then(Cy, tidies.then_some(DELETE_OLDEST))
            .then(Di, [meet(Ana), Act::UseKit { team: TEAM, whom: Ana }])
            .then(new, [undo.clone(), write(2)])
            .tell();
    }
}

#[test]
fn owners_device_leaves_and_returns() {
    group_with(&[])
        .under(&[2])
        .then(Ana, [ADD_DEVICE])
        .then(second(Ana), [invite(Admin)])
        .then(Ana, [leave(true), JOIN])
        .tell();
}

#[test]
fn group_from_the_kit_is_deleted() {
    group_with(&[])
        .under(&[2])
        .then(Ana, [Act::SaveKit, Act::UseKit { team: TEAM, whom: Ana }])
        .then(second(Ana), [leave(false)])
        .tell();
}

#[test]
fn device_that_changeovers_missed_leaves() {
    group_with(&[Admin])
        .under(&[2])
        .then(Bo, [ADD_DEVICE])
        .then(Ana, [CHANGE_OVER, CHANGE_OVER])
        .then(second(Bo), [leave(false)])
        .tell();
}

/// The rank of a promotion that turns void is shared, lowered by an admin, and not shared again.
#[test]
fn shared_rank_outlives_its_role() {
    group_with(&[Editor])
        .under(&[2])
        .then(Ana, [ADD_DEVICE])
        .then(Bo, [ADD_DEVICE, Act::SaveKit])
        .then(Ana, [set_role(Bo, Viewer)])
        .then(second(Ana), [set_role(Bo, Admin), use_kit(Bo)])
        .then(third(Bo), [Act::Meet { other: second(Bo), frames: None }])
        .tell();
}

#[test]
fn remover_undoes_its_own_adding() {
    group_with(&[Editor])
        .under(&[2])
        .then(Ana, [Act::SaveKit, ADD_DEVICE])
        .then(second(Ana), [remove_device(Computer::First, 1), write(1)])
        .tell();
}

#[test]
fn second_device_of_a_demoted_admin_keeps_its_work() {
    group_with(&[Admin])
        .under(&[2])
        .then(Bo, [ADD_DEVICE])
        .then(second(Bo), [write(1)])
        .then(Ana, [set_role(Bo, Editor)])
        .tell();
}

#[test]
fn kit_used_elsewhere_brings_back_no_device_that_left() {
    group_with(&[Editor])
        .under(&[2])
        .then(Ana, [CHANGE_OVER, Act::SaveKit, leave(true)])
        .then(Bo, [use_kit(Ana)])
        .tell();
}

#[test]
fn share_that_missed_a_leave_brings_back_no_deleted_group() {
    group_with(&[Editor, Editor])
        .under(&[2])
        .then(Bo, [Act::SaveKit])
        .then(Cy, [ADD_DEVICE])
        .then(second(Cy), [use_kit(Bo)])
        .then(second(Bo), [leave(false)])
        .tell();
}

#[test]
fn kit_used_in_an_archive_is_no_missed_admission() {
    let change_over = |behind, heir| Act::Changeover { team: TEAM, behind, heir };
    group_with(&[Admin])
        .under(&[2])
        .then(Ana, [change_over(None, Some(Bo)), EveryoneMeets])
        .then(Bo, [change_over(Some(Ana), None)])
        .then(Ana, [Act::SaveKit, use_kit(Ana)])
        .then(second(Ana), [remove_device(Computer::First, 0)])
        .tell();
}

#[test]
fn cut_waits_for_nobody_where_only_its_target_is_left() {
    group_with(&[])
        .under(&[2])
        .then(Ana, [ADD_DEVICE, ADD_DEVICE])
        .then(third(Ana), [leave(false)])
        .then(Ana, [Act::SaveKit])
        .then(third(Ana), [remove_device(Computer::Second, 0)])
        .tell();
}

#[test]
fn rival_by_a_kits_device_reaches_one_without_the_archive() {
    group_with(&[Editor])
        .under(&[2])
        .then(Ana, [Act::SaveKit, CHANGE_OVER])
        .then(Bo, [use_kit(Ana)])
        .then(second(Ana), [use_kit(Ana)])
        .then(Ana, [DELETE_OLDEST])
        .then(third(Ana), [CHANGE_OVER])
        .tell();
}

#[test]
fn readmitted_person_brings_a_device_that_the_copy_missed() {
    group_with(&[Editor])
        .under(&[2])
        .then(Ana, [Act::Copy])
        .then(ANAS_COPY, [CHANGE_OVER])
        .then(Bo, [ADD_DEVICE])
        .then(Ana, [remove(Bo), EveryoneMeets])
        .then(ANAS_COPY, [admit(Bo, Editor)])
        .tell();
}

#[test]
fn device_added_during_its_persons_removal_is_told() {
    group_with(&[Viewer])
        .under(&[2])
        .then(Ana, [Act::Create { team: OTHER_TEAM }])
        .then(Ana, [Act::Admit { team: OTHER_TEAM, whom: Bo, role: Viewer }])
        .then(Bo, [ADD_DEVICE])
        .then(second(Bo), [meet(Ana)])
        .then(Bo, [Act::AddDevice { frames: Some(25) }])
        .then(Ana, [remove(Bo)])
        .tell();
}

#[test]
fn missed_leave_is_not_repeated_by_a_device_that_is_out() {
    group_with(&[Admin, Viewer])
        .under(&[2])
        .then(Bo, [Act::Create { team: OTHER_TEAM }])
        .then(Bo, [Act::Admit { team: OTHER_TEAM, whom: Ana, role: Editor }])
        .then(Ana, [CHANGE_OVER])
        .then(Bo, [leave(true), Act::SaveKit])
        .then(Cy, [Act::SaveKit])
        .then(Ana, [use_kit(Cy), Act::UseKit { team: OTHER_TEAM, whom: Bo }, CHANGE_OVER])
        .then(second(Bo), [DELETE_OLDEST])
        .then(second(Cy), [remove_device(Computer::First, 0)])
        .tell();
}

#[test]
fn public_link_admits_no_device_that_is_cut() {
    group_with(&[Viewer])
        .under(&[2])
        .then(Bo, [ADD_DEVICE, remove_device(Computer::Second, 0), EveryoneMeets])
        .then(Ana, [Act::Publish { team: TEAM, link: LINK }, write(1)])
        .then(second(Bo), [JOIN])
        .tell();
}

#[test]
fn last_member_finishes_joining() {
    group_with(&[])
        .then(Ana, [Act::Publish { team: TEAM, link: LINK }, set_role(Bo, Admin), leave(true)])
        .then(Bo, [JOIN, EveryoneMeets, admit(Cy, Editor)])
        .tell();
}

#[test]
fn removed_member_who_knows_only_a_cut_device_is_told() {
    group_with(&[Editor])
        .under(&[2])
        .then(Ana, [Act::SaveKit, ADD_DEVICE])
        .then(second(Ana), [remove_device(Computer::First, 1), remove(Bo)])
        .tell();
}

#[test]
fn undo_lost_in_changeover() {
    group_with(&[Admin, Editor])
        .then(Cy, [write(1), EveryoneMeets])
        .then(Bo, [undo_last(Cy)])
        .then(Ana, [CHANGE_OVER])
        .tell();
}

#[test]
fn upgrade_misses_a_removal() {
    group_with(&[Admin, Editor])
        .under(&[1])
        .then(Cy, [ADD_DEVICE, meet(Ana)])
        .then(Bo, [remove(Cy)])
        .then(Ana, [Act::Upgrade { team: TEAM }, write(1)])
        .tell();
}

#[test]
fn viewer_grows_history() {
    group_with(&[])
        .then(Ana, [Act::Publish { team: TEAM, link: LINK }])
        .then(Bo, [JOIN, meet(Ana), Act::Rename { times: 300 }])
        .tell();
}

#[test]
fn promotion_misses_the_cut_of_the_only_device_that_it_names() {
    group_with(&[Editor, Admin])
        .under(&[2])
        .then(Bo, [Act::SaveKit, use_kit(Bo)])
        .then(second(Bo), [remove_device(Computer::First, 0)])
        .then(Ana, [set_role(Bo, Admin)])
        .tell();
}

#[test]
fn device_whose_admission_falls_with_a_cut_is_told() {
    group_with(&[Admin])
        .under(&[2])
        .then(Bo, [ADD_DEVICE, Act::SaveKit])
        .then(Cy, [ADD_DEVICE])
        .then(Bo, [admit(Cy, Admin)])
        .then(second(Bo), [remove_device(Computer::First, 0)])
        .then(Cy, [Recover])
        .tell();
}

#[test]
fn cut_device_leaves_while_the_group_changes_over() {
    group_with(&[Editor, Editor])
        .under(&[2])
        .then(Bo, [Act::SaveKit])
        .then(Cy, [use_kit(Bo)])
        .then(Ana, [CHANGE_OVER])
        .then(second(Bo), [remove_device(Computer::First, 0)])
        .then(Bo, [leave(true)])
        .tell();
}

#[test]
fn two_members_delete_an_archive_before_either_has_its_successor() {
    group_with(&[Admin, Viewer])
        .then(Ana, [CHANGE_OVER, admit(Di, Editor)])
        .then(Bo, [write(1), meet(Di), meet(Cy)])
        .then(Cy, [DELETE_OLDEST])
        .then(Bo, [DELETE_OLDEST])
        .tell();
}

#[test]
fn leaver_relies_on_someone_who_has_deleted_the_group() {
    for later in [&[][..], &[CHANGE_OVER]] {
        group_with(&[Admin])
            .then(Ana, [CHANGE_OVER, admit(Cy, Admin)])
            .then(Ana, later.iter().cloned())
            .then(Bo, [leave(false)])
            .then(Cy, [write(1), leave(true), meet(Bo), DELETE_OLDEST])
            .tell();
    }
}

#[test]
fn owners_device_leaves_and_the_archive_that_shows_it_is_deleted() {
    group_with(&[])
        .under(&[2])
        .then(Ana, [ADD_DEVICE, leave(true)])
        .then(second(Ana), [meet(Ana), CHANGE_OVER, DELETE_OLDEST])
        .tell();
}

#[test]
fn device_cut_in_the_archive_follows_a_link_to_the_successor() {
    group_with(&[Admin, Admin])
        .under(&[2])
        .then(Cy, [ADD_DEVICE, Act::SaveKit])
        .then(Ana, [CHANGE_OVER])
        .then(second(Cy), [remove_device(Computer::First, 0)])
        .then(Ana, [EveryoneMeets])
        .then(Bo, [Act::Invite { team: TEAM, link: LINK, role: Admin, once: false }])
        .then(Cy, [JOIN])
        .tell();
}

#[test]
fn link_leads_to_a_rival_that_the_joiner_has_not_heard_of() {
    group_with(&[Viewer])
        .under(&[2])
        .then(Ana, [Act::SaveKit, CHANGE_OVER])
        .then(Bo, [use_kit(Ana)])
        .then(second(Ana), [Act::Changeover { team: TEAM, behind: None, heir: Some(Bo) }])
        .then(second(Ana), [Act::Publish { team: TEAM, link: LINK }])
        .then(Ana, [leave(true), JOIN])
        .tell();
}

#[test]
fn promotion_misses_a_device_that_the_kit_has_made() {
    group_with(&[Editor])
        .under(&[2])
        .then(Bo, [Act::SaveKit])
        .then(Ana, [use_kit(Bo), set_role(Bo, Admin)])
        .then(second(Bo), [use_kit(Bo)])
        .tell();
}
