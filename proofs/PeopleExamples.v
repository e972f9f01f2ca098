(** Concrete chronicles with persons: the hypotheses of People.v can be met, and those that
    version 2 added to the other theorems cannot be dropped. *)
From Coterie Require Import People Paper Replica Examples.

(** [ana] and [bo] are recovery keys here. *)
Definition laptop := 4%positive.
Definition phone := 5%positive.
Definition tablet := 6%positive.
Definition grant_as (p : device) (n : N) (d : device) (c : capability) (k : N) :=
  Grant (Terms (Device d) c k (Some (p, n))).

Lemma caps_by_computing {the_group : group} G g :
  valid G -> In g G -> op g = Grant (terms_of g) ->
  (caps G g <-> verdict G g && negb (existsb (verdict G) (aimed (list_view G) g)) = true).
Proof.
  intros H%valid_sane I O. unfold caps, effective.
  rewrite andb_true_iff, negb_true_iff, <- not_true_iff_false, existsb_exists.
  setoid_rewrite (in_aimed _ G g _ (list_view_shows G H)).
  setoid_rewrite (fun e => verdict_spec G e H). split.
  - intros ([] & _ & N). split; [easy|]. intros (r & ?). apply N. exists r. tauto.
  - intros [? N]. repeat split; eauto. intros (r & ?). apply N. exists r. tauto.
Qed.

Ltac decide_caps :=
  rewrite caps_by_computing by (is_valid || listed || reflexivity); now vm_compute.
Ltac is_effective := split; [listed|decide_verdict].
Ltac is_presenting := split; [listed|now repeat split].
Ltac conjuncts := repeat match goal with |- _ /\ _ => split end.

Module Devices.
  Definition key_read := founding 1 (grant_as ana 0 ana CanRead 0).
  Definition key_revoke := founding 2 (grant_as ana 0 ana CanRevoke 0).
  Definition laptop_read := founding 3 (grant_as ana 1 laptop CanRead 0).
  Definition laptop_revoke := founding 4 (grant_as ana 1 laptop CanRevoke 0).
  Definition cy_grant := founding 5 (grant cy CanGrant 1).
  Definition bo_write := founding 6 (grant_as bo 0 bo CanWrite 255).
  Definition create := founding 7 Create.
  #[local] Instance devices : group := {| creation := create |}.
  Notation start := [create; bo_write; cy_grant; laptop_revoke; laptop_read; key_revoke; key_read].

  (** All concurrent. A thief with Ana's laptop withdraws Bo's [CanWrite], and tries to cut her
      recovery key. The recovery key cuts the laptop. *)
  Definition edit := act 8 [create] bo bo_write Write.
  Definition theft := act 9 [create] laptop laptop_revoke (Withdraw (Device bo) CanWrite).
  Definition coup := act 10 [create] laptop laptop_revoke (Revoke 2).
  Definition rescue := act 11 [create] ana key_revoke (Revoke 4).
  Notation robbed := (coup :: theft :: edit :: start).

  (** The cut changes the verdict of a grant below its own, and so of a junior rank. *)
  Example a_stolen_laptop_has_a_remedy :
    extends robbed rescue
    /\ authorizes robbed theft /\ ~ authorizes (rescue :: robbed) theft
    /\ ~ authorizes robbed edit /\ authorizes (rescue :: robbed) edit.
  Proof. split; [is_new|]. conjuncts; decide_verdict. Qed.

  Theorem seniority_needs_no_cut :
    extends robbed rescue /\ ~ leave rescue /\ In theft robbed
    /\ presents_rank robbed rescue 0 /\ presents_rank robbed theft 0
    /\ authorizes robbed theft /\ ~ authorizes (rescue :: robbed) theft.
  Proof.
    conjuncts; [is_new|now rewrite <- leaveb_spec|listed|exists key_revoke|exists laptop_revoke
      |decide_verdict..]; eexists; is_presenting.
  Qed.

  Example the_thief_cannot_end_the_recovery_key : caps robbed key_revoke.
  Proof.
    apply (nobody_else_removes_the_owner _ _ ana CanRevoke (Some (ana, 0)));
      [is_valid|listed|now right|easy..].
  Qed.

  Theorem the_owner_needs_depth_zero :
    valid (rescue :: start) /\ setup laptop_revoke /\ rank_of laptop_revoke = 0
    /\ ~ caps (rescue :: start) laptop_revoke.
  Proof. conjuncts; [is_valid|now right|easy|decide_caps]. Qed.

  (** create - removal - pardon - passed_on     removal: Ana withdraws Bo's [CanWrite]
            |- secret                           secret, passed_on: Bo shares it
            \- favour                           favour, pardon: Cy grants it to Bo *)
  Definition removal := act 12 [create] ana key_revoke (Withdraw (Device bo) CanWrite).
  Definition secret := act 13 [create] bo bo_write (grant_as bo 1 phone CanWrite 255).
  Definition favour := act 14 [create] cy cy_grant (grant_as bo 0 bo CanWrite 255).
  Definition pardon := act 15 [removal] cy cy_grant (grant_as bo 0 bo CanWrite 255).
  Definition passed_on := act 16 [pardon] bo pardon (grant_as bo 1 phone CanWrite 255).

  Example a_withdrawal_ends_grants_that_it_never_saw :
    let G := favour :: secret :: start in
    extends G removal /\ authorizes G secret /\ ~ authorizes (removal :: G) secret
    /\ caps G secret /\ caps G favour
    /\ ~ caps (removal :: G) secret /\ ~ caps (removal :: G) favour.
  Proof. cbv zeta. conjuncts; [is_new|decide_verdict|decide_verdict|decide_caps..]. Qed.

  Example removal_wins_applies :
    let G := passed_on :: pardon :: removal :: favour :: secret :: start in
    let t := terms_of passed_on in
    valid G /\ effective G removal /\ presenting G removal key_revoke (terms_of key_revoke)
    /\ op removal = Withdraw (subject t) (cap t)
    /\ caps G passed_on /\ op passed_on = Grant t /\ rank_of key_revoke < rank t.
  Proof. cbv zeta. conjuncts; [is_valid|is_effective|is_presenting|easy|decide_caps|easy..]. Qed.

  (** create - secret - work - dismissal     Ana removes Bo, having seen what his phone wrote
                     \- spite                Bo cuts his phone, as of before it wrote *)
  Definition work := act 17 [secret] phone secret Write.
  Definition dismissal := act 18 [work] ana key_revoke (Withdraw (Device bo) CanWrite).
  Definition spite := act 19 [secret] bo bo_write (Revoke 13).
  Notation dismissed := (dismissal :: work :: secret :: start).

  Ltac is_withdrawn := apply (withdrawsb_spec (list_view dismissed));
    [apply list_view_shows, valid_sane; is_valid|reflexivity].

  Example withdrawal_spares_applies :
    valid dismissed /\ effective dismissed dismissal /\ withdraws dismissed dismissal secret
    /\ effective dismissed work /\ presents work = Some (id secret) /\ ~ setup work /\ ~ leave work.
  Proof.
    conjuncts; [is_valid|is_effective|is_withdrawn|is_effective|easy|now rewrite <- setupb_spec
      |now rewrite <- leaveb_spec].
  Qed.

  (** But for the removal, the cut would have erased the work. *)
  Example no_erasing_applies :
    extends dismissed spite /\ effective dismissed dismissal
    /\ aimed_at dismissed dismissal bo_write
    /\ presents spite = Some (id bo_write) /\ ~ leave spite
    /\ ~ authorizes (spite :: work :: secret :: start) work /\ authorizes (spite :: dismissed) work.
  Proof.
    conjuncts; [is_new|is_effective|right; is_withdrawn|easy|now rewrite <- leaveb_spec
      |decide_verdict..].
  Qed.

  (** create - tablet_read - added - dropped - stolen
                          \- bye
      The recovery key adds a tablet. The laptop adds a phone, and cuts the tablet. The recovery key
      cuts the laptop, as of then. Its thief makes it leave, as of earlier. *)
  Definition tablet_read := act 20 [create] ana key_read (grant_as ana 2 tablet CanRead 0).
  Definition added := act 21 [tablet_read] laptop laptop_read (grant_as ana 2 phone CanRead 0).
  Definition dropped := act 22 [added] laptop laptop_read (Revoke 20).
  Definition stolen := act 23 [dropped] ana key_read (Revoke 3).
  Definition bye := act 24 [tablet_read] laptop laptop_read (Revoke 3).
  Notation secured := (stolen :: dropped :: added :: tablet_read :: start).

  (** Nothing aimed at a grant stops its leave. So a device that is already cut can still end the
      membership of a device that it added, and bring back that of one that it cut. *)
  Theorem a_late_leave_undoes_shares_and_cuts_of_read :
    extends secured bye /\ leave bye /\ effective secured stolen
    /\ authorizes secured added /\ ~ authorizes (bye :: secured) added
    /\ authorizes secured dropped /\ ~ authorizes (bye :: secured) dropped
    /\ caps secured added /\ ~ caps (bye :: secured) added
    /\ ~ caps secured tablet_read /\ caps (bye :: secured) tablet_read.
  Proof.
    conjuncts; [is_new|now apply leaveb_spec|is_effective|decide_verdict|decide_verdict
      |decide_verdict|decide_verdict|decide_caps..].
  Qed.

  Example leaving_erases_nothing_applies :
    let G := theft :: tablet_read :: start in
    extends G bye /\ leave bye /\ op theft <> Personal /\ ~ presents_a_persons_read G theft.
  Proof.
    cbv zeta. conjuncts; [is_new|now apply leaveb_spec|easy|].
    intros (g & t & (I & Pr & _ & O) & C & _). each I; try discriminate. now injection O as <-.
  Qed.

  Definition bo_comment := act 25 [create] cy cy_grant (grant bo CanComment 255).

  Example a_commenter_comments_and_cannot_write :
    authorizes (bo_comment :: start) (act 26 [bo_comment] bo bo_comment Comment)
    /\ ~ authorizes (bo_comment :: start) (act 26 [bo_comment] bo bo_comment Write).
  Proof. split; decide_verdict. Qed.

  (** Cy grants to himself in Bo's name. Ana sees that, and withdraws Cy's [CanWrite]. *)
  Definition alias := act 27 [create] cy cy_grant (grant_as bo 0 cy CanWrite 255).
  Definition cy_removal := act 28 [alias] ana key_revoke (Withdraw (Device cy) CanWrite).

  Example a_withdrawal_goes_by_subject_not_holder :
    let G := cy_removal :: alias :: start in valid G /\ effective G cy_removal /\ caps G alias.
  Proof. cbv zeta. conjuncts; [is_valid|is_effective|decide_caps]. Qed.
End Devices.

Module Policies.
  Definition create := founding 2 Create.
  #[local] Instance policies : group := {| creation := create |}.

  (** Nobody may revoke, but the founder names Bo in a grant to herself, and cuts him. *)
  Definition ana_grant := founding 1 (grant ana CanGrant 254).
  Definition bo_write := act 3 [create] ana ana_grant (grant_as bo 1 phone CanWrite 255).
  Definition as_bo := act 4 [bo_write] ana ana_grant (grant_as bo 0 ana CanWrite 255).
  Definition edit := act 5 [bo_write] phone bo_write Write.
  Definition oust := act 6 [as_bo] ana as_bo (Revoke 3).

  Theorem grant_later_needs_grants_without_persons :
    let G := [oust; edit; as_bo; bo_write; create; ana_grant] in
    valid G /\ setup_grants G (fun t => grants_only_juniors t /\ person t = None)
    /\ effective G oust /\ ~ leave oust /\ precursive G edit /\ ~ authorizes G edit.
  Proof.
    cbv zeta.
    conjuncts; [is_valid|check_setup|is_effective|now rewrite <- leaveb_spec| |decide_verdict].
    change (authorizes [bo_write; create; ana_grant] edit). decide_verdict.
  Qed.

  Definition bo_assign := founding 1 (grant_as bo 0 bo CanAssign 255).
  Definition shared := act 3 [create] bo bo_assign (grant_as bo 1 cy CanAssign 255).

  Theorem fixed_policies_need_a_setup_without_persons :
    let G := [shared; create; bo_assign] in
    valid G /\ setup_grants G (fun t => cap t = CanAssign) /\ caps G shared /\ ~ setup shared.
  Proof. cbv zeta. conjuncts; [is_valid|check_setup|decide_caps|now rewrite <- setupb_spec]. Qed.
End Policies.
