(** Why ranks break the circle: a verdict rests only on more senior events and on leaves. *)
From Coq Require Export Lia.
From Coterie Require Export Spec.

Definition rank_of (g : event) := match op g with Grant t => rank t | _ => 0 end.
Definition gives (g : event) (c : capability) := exists t, op g = Grant t /\ cap t = c.

(** The part of validity that every subset of a chronicle keeps. *)
Definition sane (G : chronicle) :=
  (forall a b, In a G -> In b G -> id a = id b -> a = b) /\ forall g, In g G -> rank_of g <= 255.

Lemma sane_incl S G : sane G -> incl S G -> sane S.
Proof. intros [U R] I. split; auto. Qed.

Lemma in_pre G e x : In x (pre G e) <-> In x G /\ x ≺ e.
Proof. apply filter_In. Qed.

Lemma pre_incl G e : incl (pre G e) G.
Proof. intros x H. apply in_pre in H. tauto. Qed.

Definition leaveb (e : event) :=
  match presents e, op e with Some i, Revoke j => Pos.eqb i j | _, _ => false end.

Lemma leaveb_spec e : leaveb e = true <-> leave e.
Proof.
  unfold leaveb, leave. split.
  - destruct (presents e), (op e); try discriminate. intros ->%Pos.eqb_eq. eauto.
  - intros (i & -> & ->). apply Pos.eqb_refl.
Qed.

Lemma leave_dec e : leave e \/ ~ leave e.
Proof. rewrite <- leaveb_spec. destruct (leaveb e); auto. Qed.

Section Order.
Context {the_group : group}.

Definition setupb (e : event) := Ids.mem (id e) (past creation) || Pos.eqb (id e) (id creation).

Lemma setupb_spec e : setupb e = true <-> setup e.
Proof. unfold setupb, setup, precedes, Ids.In. rewrite orb_true_iff, Pos.eqb_eq. tauto. Qed.

Lemma setup_dec e : setup e \/ ~ setup e.
Proof. rewrite <- setupb_spec. destruct (setupb e); auto. Qed.

Lemma valid_sane G : valid G -> sane G.
Proof.
  intros H. split; [apply H|]. intros g I. unfold rank_of.
  destruct (op g) eqn:E; try lia. eapply byte_ranks; eauto.
Qed.

Lemma precedes_trans G a b c : valid G -> In b G -> In c G -> a ≺ b -> b ≺ c -> a ≺ c.
Proof.
  intros H Ib Ic AB BC. destruct (downward_closed G H c _ Ic BC) as (p & Ip & E & S).
  apply S. now rewrite (unique_ids G H p b).
Qed.

Lemma setup_in G e : valid G -> setup e -> exists x, In x G /\ id x = id e.
Proof.
  intros H [E|P]; [exists creation; split; [apply H|auto]|].
  destruct (downward_closed G H _ _ (created G H) P) as (p & ? & ? & _). eauto.
Qed.

Lemma presented_in G e g : well_formed G e g -> In g G.
Proof. intros W. apply W. Qed.

Lemma presented_unique G e g g' : sane G -> well_formed G e g -> well_formed G e g' -> g = g'.
Proof. intros [U _] (_ & ? & ? & _) (_ & ? & ? & _). apply U; congruence. Qed.

Lemma issuer_is_senior G g g' t :
  op g = Grant t -> well_formed G g g' ->
  rank_of g' < rank_of g /\ (gives g' CanGrant \/ gives g' CanJoin /\ cap t = CanRead).
Proof.
  intros O (_ & _ & _ & _ & t' & O' & _ & P). unfold permits, rank_of, gives in *.
  rewrite O in *. rewrite O'. destruct P as [[[? _]|[? ->]] ?]; split; eauto.
Qed.

Lemma granter_is_senior G e g g' :
  well_formed G e g -> well_formed G g g' -> rank_of g' < rank_of g.
Proof. intros (_ & _ & _ & _ & t & O & _) W. eapply issuer_is_senior; eauto. Qed.

Lemma revoker_is_senior G r g g' :
  sane G -> In g G -> op r = Revoke (id g) -> well_formed G r g' ->
  leave r /\ g' = g /\ gives g CanRead \/ ~ leave r /\ rank_of g' < rank_of g /\ gives g' CanRevoke.
Proof.
  intros [U _] I O (_ & I' & Pr & _ & t & O' & _ & P). unfold permits in P. rewrite O in P.
  destruct P as [[C Pr']|(C & x & t' & Ix & E & _ & Ox & R)].
  - assert (g' = g) by (apply U; congruence). subst. left. unfold leave, gives. repeat split; eauto.
  - assert (x = g) by auto. subst. right. unfold rank_of, gives. rewrite O', Ox.
    repeat split; eauto. intros (i & ? & ?).
    assert (g' = g) by (apply U; congruence). assert (t = t') by congruence. subst. lia.
Qed.

(** [P] holds of every event whose verdict the verdict of [e] reads. *)
Definition on_premises (G : chronicle) (P : event -> Prop) (e : event) :=
  forall g, ~ setup e -> well_formed G e g ->
  P g /\ (~ leave e -> forall r, In r G -> op r = Revoke (id g) -> P r).

Fixpoint decided_within (G : chronicle) (n : nat) (e : event) : Prop :=
  match n with O => False | S n => on_premises G (decided_within G n) e end.

(** Two steps for each rank, one for its leaves and one for the rest, and one for setup. *)
Definition fuel := S (N.to_nat 512).

Lemma always_decided G e : sane G -> decided_within G fuel e.
Proof.
  intros H.
  assert (A : forall n e,
    (forall g, well_formed G e g -> 2 * rank_of g + (if leaveb e then 0 else 1) < N.of_nat n) ->
    decided_within G (S n) e).
  { clear e. induction n as [|n IH]; intros e B g _ W; specialize (B g W); [lia|]. split.
    - apply IH. intros g' W'. pose proof (granter_is_senior _ _ _ _ W W').
      destruct (leaveb g), (leaveb e); lia.
    - rewrite <- leaveb_spec. intros L r _ O. apply IH. intros g' W'.
      destruct (leaveb e); [easy|].
      destruct (revoker_is_senior G r g g' H (presented_in _ _ _ W) O W')
        as [(->%leaveb_spec & -> & _)|(_ & ? & _)]; [|destruct (leaveb r)]; lia. }
  apply A. intros g W%presented_in. apply H in W. destruct (leaveb e); lia.
Qed.

Lemma premises_ind G (P : event -> Prop) :
  sane G -> (forall e, on_premises G P e -> P e) -> forall e, P e.
Proof.
  intros H Step e. generalize (always_decided G e H). generalize fuel. intros n. revert e.
  induction n as [|n IH]; intros e D; [destruct D|].
  apply Step. intros g S W. destruct (D g S W) as [Dg Dr].
  split; intros; apply IH; [exact Dg|now apply Dr].
Qed.

Lemma rule_reads_premises G V V' e :
  on_premises G (fun x => V x <-> V' x) e -> (rule G V e <-> rule G V' e).
Proof.
  intros P. destruct (setup_dec e) as [S|S]; [unfold rule; tauto|].
  split; (intros [?|(g & W & Vg & R)]; [easy|]; destruct (P g S W) as [Pg Pr];
    right; exists g; split; [easy|]; split; [tauto|];
    destruct (leave_dec e) as [|L]; [auto|]; destruct R as [|R]; [easy|];
    right; intros (r & I & O & Vr & C); apply R; exists r; specialize (Pr L r I O); tauto).
Qed.

Lemma rule_ext G V V' e :
  (forall x, In x G -> (V x <-> V' x)) -> (rule G V e <-> rule G V' e).
Proof. intros E. apply rule_reads_premises. intros g _ W%presented_in. auto. Qed.

Lemma one_solution G V V' :
  sane G -> consistent G V -> consistent G V' -> forall e, In e G -> (V e <-> V' e).
Proof.
  intros H C C'. apply (premises_ind G (fun e => In e G -> (V e <-> V' e)) H). intros e P I.
  rewrite (C e I), (C' e I). apply rule_reads_premises. intros g S W.
  destruct (P g S W). apply presented_in in W. auto.
Qed.

End Order.
