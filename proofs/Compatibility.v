(** Version 2 takes nothing away, so every theorem also holds of version 1 on its own histories. *)
From Coterie Require Export Safety.
From Coterie Require Version1.

Lemma version_1_event G e : Version1.history G -> In e G -> Version1.history [e].
Proof. intros H I ? [<-|[]]. now apply H. Qed.

Lemma version_1_names_nobody G g t :
  Version1.history G -> In g G -> op g = Grant t -> person t = None.
Proof. intros H I%H O. rewrite O in I. unfold person. now destruct I as [-> _]. Qed.

Lemma version_1_aims G r g :
  Version1.history G -> In r G -> (aimed_at G r g <-> op r = Revoke (id g)).
Proof.
  intros H I%H. split; [|now left]. intros [|(? & ? & ? & _ & O & _)]; [easy|now rewrite O in I].
Qed.

(** So what [seniority] and [leaving_erases_nothing] set aside never arises in version 1. *)
Theorem version_1_has_no_exceptions G e :
  Version1.history G -> ~ cut G e /\ ~ presents_a_persons_read G e.
Proof.
  intros H. split.
  - intros (g & t & _ & ? & (I & _ & _ & O) & _ & _ & _ & [] & _).
    eauto using version_1_names_nobody.
  - intros (g & t & (I & _ & _ & O) & _ & []). eauto using version_1_names_nobody.
Qed.

Section Compatibility.
Context {the_group : group}.

Lemma same_permits G t e :
  person t = None -> Version1.history [e] -> (permits G t e <-> Version1.permits G t e).
Proof.
  intros N H. specialize (H e (or_introl eq_refl)). unfold permits, Version1.permits, below.
  destruct (op e); try easy.
  - split; [tauto|]. intros [[[]|[? ->]] ?]; [tauto|]. split; [easy|auto].
  - apply or_iff_compat_l. split.
    + intros (x & t' & ?). split; [|exists x, t']; tauto.
    + intros (? & x & t' & ?). exists x, t'. tauto.
Qed.

Lemma same_rule G V e :
  Version1.history G -> Version1.history [e] -> (rule G V e <-> Version1.rule G V e).
Proof.
  intros H He.
  assert (W : forall g, well_formed G e g <-> Version1.well_formed G e g).
  { intros g. apply and_iff_compat_l. unfold presenting. split.
    - intros (t & (I & ? & ? & O) & ? & P%same_permits); eauto 9 using version_1_names_nobody.
    - intros (I & ? & ? & t & O & ? & P%same_permits); eauto 9 using version_1_names_nobody. }
  assert (A : forall g r P, In r G /\ aimed_at G r g /\ P <-> In r G /\ op r = Revoke (id g) /\ P)
    by (intros g r P; pose proof (version_1_aims G r g H); tauto).
  unfold rule, Version1.rule. setoid_rewrite W. now setoid_rewrite A.
Qed.

Lemma same_verdict G e :
  Version1.history G -> Version1.history [e] -> (authorizes G e <-> Version1.authorizes G e).
Proof.
  intros H He. assert (C : forall V, consistent G V <-> Version1.consistent G V).
  { intros V. split; intros C x I; rewrite (C x I), same_rule; eauto using version_1_event; easy. }
  unfold authorizes, Version1.authorizes. setoid_rewrite C.
  now setoid_rewrite (fun V => same_rule G V e H He).
Qed.

Theorem version_1_histories_are_judged_as_before G :
  Version1.history G ->
  (forall e, In e G -> (admitted G e <-> Version1.admitted G e))
  /\ (forall e, effective G e <-> Version1.effective G e)
  /\ (forall g, caps G g <-> Version1.caps G g)
  /\ (forall d, members G d <-> Version1.members G d)
  /\ forall a, names G a <-> Version1.names G a.
Proof.
  intros H. pose proof (fun e => version_1_event G e H) as One.
  assert (P : forall e, In e G -> (precursive G e <-> Version1.precursive G e)).
  { intros e I. apply same_verdict; [|auto]. intros x Ix%pre_incl. now apply H. }
  assert (E : forall e, effective G e <-> Version1.effective G e).
  { intros e. split; intros [I A%same_verdict]; auto; now split. }
  assert (C : forall g, caps G g <-> Version1.caps G g).
  { intros g. unfold caps, Version1.caps. setoid_rewrite <- E. do 2 apply and_iff_compat_l.
    apply not_iff_compat. split; intros (r & Er & ?%(version_1_aims G r g H (proj1 Er))); eauto. }
  split; [intros e I; split; intros [A B]; (split; [|intros]); apply P; auto|].
  do 2 (split; [easy|]). split.
  - intros d. unfold members, Version1.members. setoid_rewrite <- C.
    split; [|intros (g & k & ?); eauto]. intros (g & k & p & Cg & O).
    pose proof (H g (proj1 (proj1 Cg))) as N. rewrite O in N. destruct N as [N _].
    cbn in N. subst. eauto.
  - intros a. unfold names, Version1.names. now setoid_rewrite E.
Qed.

End Compatibility.
