(** Concrete chronicles: the hypotheses of every theorem can be met, and two cannot be dropped. *)
From Coterie Require Import Paper Replica.

Definition ana := 1%positive.
Definition bo := 2%positive.
Definition cy := 3%positive.
Definition grant (d : device) (c : capability) (k : N) := Grant (Terms (Device d) c k None).

(** An event of setup, which follows every lower id. *)
Definition founding (i : ident) (v : invocation) :=
  Event i (fold_right Ids.add Ids.empty (map Pos.of_nat (seq 1 (Pos.to_nat i - 1)))) ana None v.

Definition act (i : ident) (parents : list event) (d : device) (g : event) (v : invocation) :=
  Event i (past_of parents) d (Some (id g)) v.

Ltac each I := cbn [In app] in I; repeat destruct I as [<-|I]; try contradiction.
Ltac listed := repeat first [left; reflexivity|right].
Ltac is_valid := apply validb_spec; [listed|reflexivity].
Ltac is_new := split; [is_valid|split; [is_valid|intros I%(in_map id); vm_compute in I; lia]].
Ltac decide_verdict := rewrite <- verdict_spec by (apply valid_sane; is_valid); now vm_compute.
Ltac is_version_1 := intros e I; each I; easy.
Ltac check_setup :=
  intros g t I S%setupb_spec O; each I; try discriminate; injection O as <-; now repeat split.

Module Team.
  Definition ana_read := founding 1 (grant ana CanRead 0).
  Definition ana_revoke := founding 2 (grant ana CanRevoke 0).
  Definition bo_revoke := founding 3 (grant bo CanRevoke 1).
  Definition cy_assign := founding 4 (grant cy CanAssign 255).
  Definition create := founding 5 Create.
  #[local] Instance team : group := {| creation := create |}.
  Notation start := [create; cy_assign; bo_revoke; ana_revoke; ana_read].

  (** create - named - undo      undo: Ana revokes the grant that Bo's oust presents
            \- oust              oust: Bo revokes the grant that Cy's named presents *)
  Definition named := act 6 [create] cy cy_assign Assign.
  Definition oust := act 7 [create] bo bo_revoke (Revoke 4).
  Definition undo := act 8 [named] ana ana_revoke (Revoke 3).

  Example an_event_loses_and_regains_effect :
    extends (named :: start) oust /\ extends (oust :: named :: start) undo
    /\ authorizes (named :: start) named
    /\ ~ authorizes (oust :: named :: start) named
    /\ authorizes (undo :: oust :: named :: start) named.
  Proof. do 2 (split; [is_new|]). repeat split; decide_verdict. Qed.

  Example seniority_applies :
    extends (undo :: named :: start) oust /\ ~ leave oust
    /\ ~ cut (oust :: undo :: named :: start) oust
    /\ presents_rank (undo :: named :: start) oust 1
    /\ presents_rank (undo :: named :: start) undo 0.
  Proof.
    split; [is_new|]. split; [now rewrite <- leaveb_spec|].
    split; [apply version_1_has_no_exceptions; is_version_1|].
    split; [exists bo_revoke|exists ana_revoke]; eexists; (split; [listed|]); now repeat split.
  Qed.

  Example query_safety_applies : extends start named /\ ~ same_answers start (named :: start).
  Proof.
    split; [is_new|]. intros [Same _]. destruct (proj2 (Same named)) as [I%(in_map id) _].
    - split; [listed|decide_verdict].
    - vm_compute in I. lia.
  Qed.

  Definition bye := act 9 [create] ana ana_read (Revoke 1).

  Example the_owner_can_leave :
    extends start bye /\ leave bye /\ caps start ana_read /\ ~ caps (bye :: start) ana_read.
  Proof.
    split; [is_new|]. split; [now apply leaveb_spec|]. split.
    - apply (nobody_else_removes_the_owner _ _ ana CanRead None);
        [is_valid|listed|now right|easy..|].
      intros (_ & r & I & _ & L%leaveb_spec). each I; discriminate.
    - intros (_ & _ & []). exists bye. repeat split; [listed|decide_verdict|now left].
  Qed.

  Example the_paper_equation_applies :
    let G := undo :: oust :: named :: start in
    paper_valid G /\ Version1.history G /\ no_leave_or_join G /\ obeys_ranks G.
  Proof.
    cbv zeta. split; [split; [is_valid|]|split; [is_version_1|split]].
    - intros e I. rewrite <- setupb_spec. each I; auto; now right.
    - intros e I. rewrite <- leaveb_spec. each I; (split; [easy|]); now intros t [= <-].
    - intros e g I Ig Pr. each I; try easy; each Ig; try easy; intros x Ix E; each Ix; easy.
  Qed.

  (** create - named - removal - now     removal: Bo revokes Cy's grant, having seen named
            \- backdated *)
  Definition removal := act 10 [named] bo bo_revoke (Revoke 4).
  Definition now := act 11 [removal] cy cy_assign Assign.
  Definition backdated := act 12 [create] cy cy_assign Assign.
  Notation removed := (removal :: named :: start).

  Example revocation_safety_applies :
    (forall x, In x removed -> x ≺ now) /\ same_invocation now backdated
    /\ extends removed backdated /\ ~ authorizes removed now /\ effective removed removal.
  Proof.
    split; [intros x I; each I; easy|]. split; [easy|]. split; [is_new|].
    repeat split; [decide_verdict|listed|decide_verdict].
  Qed.

  (** The paper states revocation safety for every earlier timestamp. That includes the timestamp
      of an event which the revocation saw, and rightly spares. *)
  Theorem revocation_safety_needs_a_new_event :
    valid removed /\ (forall x, In x removed -> x ≺ now)
    /\ same_invocation now named /\ Ids.Subset (past named) (past now)
    /\ ~ authorizes removed now /\ authorizes removed named.
  Proof.
    split; [is_valid|]. split; [intros x I; each I; easy|]. split; [easy|].
    split; [now apply Ids.subset_spec|]. split; decide_verdict.
  Qed.
End Team.

Module Algorithms.
  Definition create := founding 3 Create.
  #[local] Instance small : group := {| creation := create |}.
  Definition bo_assign := founding 1 (grant bo CanAssign 255).
  Definition named := act 4 [create] bo bo_assign Assign.

  Example allow_on_creation_applies :
    let G := [named; create; founding 2 (grant cy CanAssign 255); bo_assign] in
    valid G /\ setup_grants G (fun t => cap t = CanAssign /\ person t = None) /\ authorizes G named.
  Proof. cbv zeta. split; [is_valid|]. split; [check_setup|decide_verdict]. Qed.

  Example fixed_policy_applies :
    let G := [named; create; founding 2 (grant cy CanRead 255); bo_assign] in
    valid G /\ setup_grants G (fun t => cannot_grant t /\ cap t <> CanRevoke) /\ authorizes G named.
  Proof. cbv zeta. split; [is_valid|]. split; [check_setup|decide_verdict]. Qed.

  Definition ana_grant := founding 2 (grant ana CanGrant 254).
  Definition cy_assign := act 4 [create] ana ana_grant (grant cy CanAssign 255).

  Example grant_later_applies :
    let G := [cy_assign; create; ana_grant; bo_assign] in
    valid G /\ names_no_person G /\ setup_grants G grants_only_juniors /\ authorizes G cy_assign.
  Proof.
    cbv zeta. split; [is_valid|]. split; [intros g t I; each I; now intros [= <-]|].
    split; [check_setup|decide_verdict].
  Qed.

  Definition ana_revoke := founding 2 (grant ana CanRevoke 0).
  Definition oust := act 4 [create] ana ana_revoke (Revoke 1).

  Example revoke_later_applies :
    let G := [create; ana_revoke; bo_assign] in
    extends G oust /\ setup_grants (oust :: G) only_the_top_revokes /\ authorizes G oust.
  Proof. cbv zeta. split; [is_new|]. split; [check_setup|decide_verdict]. Qed.

  Example a_replica_can_catch_up :
    let G := [create; ana_revoke; bo_assign] in valid G /\ reachable G G /\ caught_up G G.
  Proof.
    cbv zeta. split; [is_valid|]. split; [|now intros e []].
    repeat apply reachable_cons; [constructor|..]; (split; [listed|split]);
      try (intros x I P; each I; try discriminate; now listed);
      (apply setup_authorized; [|now apply setupb_spec]);
      (apply (sane_incl _ [create; ana_revoke; bo_assign]); [apply valid_sane; is_valid|]);
      intros x I%pre_incl; each I; listed.
  Qed.
End Algorithms.

(** Three admins of one rank, under the paper's equation, which has no rank rules. *)
Module WithoutRanks.
  Definition ana_revoke := founding 1 (grant ana CanRevoke 1).
  Definition bo_revoke := founding 2 (grant bo CanRevoke 1).
  Definition cy_revoke := founding 3 (grant cy CanRevoke 1).
  Definition create := founding 4 Create.
  #[local] Instance equals : group := {| creation := create |}.
  Notation start := [create; cy_revoke; bo_revoke; ana_revoke].

  (** All concurrent. *)
  Definition ana_revokes_bo := act 5 [create] ana ana_revoke (Revoke 2).
  Definition bo_revokes_ana := act 6 [create] bo bo_revoke (Revoke 1).
  Definition bo_revokes_cy := act 7 [create] bo bo_revoke (Revoke 3).
  Definition cy_revokes_ana := act 8 [create] cy cy_revoke (Revoke 1).
  Notation duel := (ana_revokes_bo :: bo_revokes_ana :: start).
  Notation ring := (ana_revokes_bo :: bo_revokes_cy :: cy_revokes_ana :: start).

  (** The equation for a revocation [e] that presents [g], targets [x] and is contested by [r]. *)
  Lemma contested G (V : event -> Prop) e g x r :
    In g G -> In x G -> In r G -> V g -> setupb e = false -> g ≺ e -> x ≺ e -> concurrent r e ->
    presents e = Some (id g) -> op g = grant (author e) CanRevoke 1 ->
    op e = Revoke (id x) -> (exists t, op x = Grant t) -> op r = Revoke (id g) ->
    (forall y, In y G -> op y = Revoke (id g) -> y = r) ->
    (paper_rule G V e <-> ~ V r).
  Proof.
    intros Ig Ix Ir Vg S%not_true_iff_false ? ? ? Pr Og Oe [t Ox] Or Only.
    rewrite setupb_spec in S. unfold paper_rule, setup in *. split.
    - intros [|[|[(g' & _ & _ & _ & _ & _ & ? & _ & _ & R) _]]] Vr; try tauto.
      apply R. exists r. repeat split; auto. congruence.
    - intros N. right. right. split.
      + exists g, (Terms (Device (author e)) CanRevoke 1 None). rewrite Oe. repeat split; auto.
        intros (y & Iy & Oy & Vy & _). now rewrite (Only y) in Vy.
      + intros i O. exists x, t. repeat split; auto. congruence.
  Qed.

  Ltac contest g x :=
    apply (contested _ _ _ g x); try (now listed); try easy;
    [now eexists|intros y Iy; each Iy; easy].

  Ltac is_paper_valid :=
    split; [is_valid|intros e I; rewrite <- setupb_spec; each I; auto; now right].

  Theorem without_ranks_two_verdicts :
    paper_valid duel
    /\ paper_consistent duel (fun e => id e <> id bo_revokes_ana)
    /\ paper_consistent duel (fun e => id e <> id ana_revokes_bo).
  Proof.
    split; [is_paper_valid|].
    assert (A : forall V : event -> Prop,
      V ana_revoke -> (paper_rule duel V ana_revokes_bo <-> ~ V bo_revokes_ana))
      by (intros; contest ana_revoke bo_revoke).
    assert (B : forall V : event -> Prop,
      V bo_revoke -> (paper_rule duel V bo_revokes_ana <-> ~ V ana_revokes_bo))
      by (intros; contest bo_revoke ana_revoke).
    split; intros e I; each I; rewrite ?A, ?B by easy; try (cbn; lia);
      (split; [intros _|easy]); first [now left|now right; left].
  Qed.

  Theorem without_ranks_no_verdict : paper_valid ring /\ forall V, ~ paper_consistent ring V.
  Proof.
    split; [is_paper_valid|]. intros V C.
    assert (V ana_revoke /\ V bo_revoke /\ V cy_revoke) as (? & ? & ?)
      by (repeat split; (apply C; [listed|now right; left])).
    assert (V ana_revokes_bo <-> ~ V cy_revokes_ana)
      by (rewrite (C ana_revokes_bo) by listed; contest ana_revoke bo_revoke).
    assert (V bo_revokes_cy <-> ~ V ana_revokes_bo)
      by (rewrite (C bo_revokes_cy) by listed; contest bo_revoke cy_revoke).
    assert (V cy_revokes_ana <-> ~ V bo_revokes_cy)
      by (rewrite (C cy_revokes_ana) by listed; contest cy_revoke ana_revoke).
    tauto.
  Qed.
End WithoutRanks.
