//! Promise 4: no command deletes the last copy of any text unannounced.

use super::*;

/// Long enough that dropping it saves room.
fn start() -> (Actor, String, String, String) {
    let (ana, group, _) = super::start();
    let text: String = (0..200).map(|page| format!("Page {page}. ")).collect();
    let doc = ana.new_doc(&group, "manuscript", &text);
    (ana, group, doc, text)
}

#[test]
fn the_second_of_two_members_cannot_drop_a_document() {
    let (ana, group, doc, text) = start();
    let bo = ana.admit(&group, "Bo", Role::Viewer);
    let drop = DropDoc { group: group.clone(), doc: doc.clone() };
    let conn = ana.connect(&bo);
    ana.trade(&bo, conn);
    ana.ok(drop.clone());
    ana.trade(&bo, conn);
    assert_eq!(bo.fails(drop).code, ErrorCode::Unconfirmed);

    ana.ok(FetchDoc { group: group.clone(), doc: doc.clone() });
    ana.trade(&bo, conn);
    assert_eq!(ana.read(&group, &doc), text);
    ana.ok(ArchiveDoc { group: group.clone(), doc: doc.clone(), archived: true });
    let folder = tempfile::tempdir().unwrap();
    let export = ExportGroup { group: group.clone(), folder: folder.path().display().to_string() };
    ana.ok(export);
    assert_eq!(ana.read(&change_over(&ana, &group, &[], None), &doc), text);
}

#[test]
fn two_members_who_drop_a_document_while_apart_do_not_lose_it() {
    let (ana, group, doc, text) = start();
    let bo = ana.admit(&group, "Bo", Role::Viewer);
    sync(&[&ana, &bo]);
    for member in [&ana, &bo] {
        let dropped = attempt(member, DropDoc { group: group.clone(), doc: doc.clone() });
        assert!(dropped.err().is_none_or(|error| error.code == ErrorCode::Unconfirmed));
    }
    sync(&[&ana, &bo]);
    ana.ok(FetchDoc { group: group.clone(), doc: doc.clone() });
    sync(&[&ana, &bo]);
    assert_eq!(ana.read(&group, &doc), text);
}

#[test]
fn the_last_two_members_who_both_leave_without_a_copy_do_not_lose_the_text() {
    let (ana, group, doc, _) = start();
    let bo = ana.admit(&group, "Bo", Role::Editor);
    sync(&[&ana, &bo]);
    for member in [&ana, &bo] {
        assert_eq!(member.ok(PreviewDelete { group: group.clone() }).warning, None);
        member.ok(Leave { group: group.clone(), keep_copy: false });
    }
    sync(&[&ana, &bo]);
    let keeper = [&ana, &bo].into_iter().find(|it| can_read(it, &doc, "Page 199")).unwrap();
    assert!(keeper.ok(PreviewDelete { group: group.clone() }).warning.is_some());
    keeper.ok(DeleteGroup { group });
    assert!(keeper.ok(ListGroups {}).is_empty());
}

#[test]
fn a_document_comes_back_from_the_only_member_who_kept_it_after_she_is_out() {
    for is_removed in [true, false] {
        let (ana, group, doc, text) = start();
        let eve = ana.admit(&group, "Eve", Role::Editor);
        let conn = ana.connect(&eve);
        ana.trade(&eve, conn);
        ana.ok(DropDoc { group: group.clone(), doc: doc.clone() });
        ana.trade(&eve, conn);
        ana.hang_up(&eve, conn);
        if is_removed {
            ana.remove(&group, &eve);
        } else {
            eve.ok(Leave { group: group.clone(), keep_copy: true });
        }
        let status = GetDocStatus { group: group.clone(), doc: doc.clone() };
        assert!(ana.ok(status).missing_edits > 0);
        sync(&[&ana, &eve]);
        ana.ok(FetchDoc { group: group.clone(), doc: doc.clone() });
        sync(&[&ana, &eve]);
        assert_eq!(ana.read(&group, &doc), text);
    }
}

#[test]
fn text_fetched_from_a_removed_member_brings_none_of_her_unsent_work() {
    let (ana, group, _, _) = start();
    let eve = ana.admit(&group, "Eve", Role::Editor);
    ana.ok(SetSparse { group: group.clone(), sparse: true });
    let text: String = (0..200).map(|line| format!("Line {line}. ")).collect();
    let doc = eve.new_doc(&group, "hers", &text);
    sync(&[&ana, &eve]);
    eve.splice(&group, &doc, 0, 0, "UNSENT ");
    ana.remove(&group, &eve);
    ana.ok(FetchDoc { group: group.clone(), doc: doc.clone() });
    sync(&[&ana, &eve]);
    assert_eq!((ana.read(&group, &doc), set_aside(&ana, &group, &doc)), (text, String::new()));
}

#[test]
fn removing_the_only_keeper_says_so_and_blocks_nothing_once_the_document_is_archived() {
    let (ana, group, _, _) = start();
    let eve = ana.admit(&group, "Eve", Role::Editor);
    ana.ok(SetSparse { group: group.clone(), sparse: true });
    let text: String = (0..200).map(|line| format!("Line {line}. ")).collect();
    let doc = eve.new_doc(&group, "Scoop", &text);
    sync(&[&ana, &eve]);
    ana.remove(&group, &eve);
    let told = notices(&ana, &group, NoticeKind::Rewritten);
    assert!(told[0].message.starts_with("No remaining member is known to keep “Scoop”"));

    let folder = tempfile::tempdir().unwrap();
    let export = ExportGroup { group: group.clone(), folder: folder.path().display().to_string() };
    ana.fails(export.clone());
    ana.ok(ArchiveDoc { group: group.clone(), doc: doc.clone(), archived: true });
    assert_eq!(ana.ok(export), ["manuscript.md", "notes.md"]);
    change_over(&ana, &group, &[], None);
    sync(&[&ana, &eve]);
    assert_eq!(ana.read(&group, &doc), text);
}

#[test]
fn two_leavers_who_rely_on_each_other_hand_their_text_to_a_member() {
    let (ana, group, _, _) = start();
    let (bo, cy) = (ana.admit(&group, "Bo", Role::Editor), ana.admit(&group, "Cy", Role::Viewer));
    ana.ok(SetSparse { group: group.clone(), sparse: true });
    let text: String = (0..200).map(|line| format!("Line {line}. ")).collect();
    let doc = bo.new_doc(&group, "Scoop", &text);
    sync(&[&ana, &bo, &cy]);
    for leaver in [&bo, &cy] {
        leaver.ok(Leave { group: group.clone(), keep_copy: false });
        leaver.meet(&ana);
    }
    ana.ok(FetchDoc { group: group.clone(), doc: doc.clone() });
    sync(&[&ana, &bo, &cy]);
    assert_eq!(ana.read(&group, &doc), text);
}

#[test]
fn an_archive_is_no_last_copy_of_void_work_that_the_successor_has_adopted() {
    let (ana, old, doc) = super::start();
    let (bo, cy) = (ana.admit(&old, "Bo", Role::Editor), ana.admit(&old, "Cy", Role::Editor));
    sync(&[&ana, &bo, &cy]);
    bo.splice(&old, &doc, 0, 0, "Late. ");
    sync(&[&bo, &cy]);
    ana.remove(&old, &bo);
    let new = change_over(&ana, &old, &[], None);
    sync(&[&ana, &cy]);
    let warning = || cy.ok(PreviewDelete { group: old.clone() }).warning;
    assert!(warning().is_some_and(|it| it.contains("last known copy")));
    let work = cy.ok(ListSetAside { group: new.clone(), doc: doc.clone() });
    let pieces = work.into_iter().flat_map(|it| it.pieces).map(|it| it.id).collect();
    cy.ok(Adopt { group: new.clone(), doc: doc.clone(), pieces });
    assert_eq!(cy.read(&new, &doc), "Late. one two");
    assert_eq!(warning(), None);
}
